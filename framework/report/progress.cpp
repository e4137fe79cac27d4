#include "report/progress.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "results/strings.hpp"

namespace saltus::report {
namespace {

std::string time_left(double seconds) {
  if (!(seconds >= 0) || std::isinf(seconds)) return "";
  if (seconds < 100) return fmt::format("{:.0f} s left  ", std::ceil(seconds));
  if (seconds < 6000) return fmt::format("{:.0f} min left  ", seconds / 60);
  return results::rounded(seconds / 3600, 2) + " h left  ";
}

size_t terminal_width() {
  winsize size{};
  return ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? size.ws_col : 80;
}

}  // namespace

bool ProgressBar::is_wanted() { return ::isatty(STDERR_FILENO) == 1; }

void ProgressBar::draw(double done, std::string_view detail) {
  if (!wanted_) return;
  const Clock::time_point now = Clock::now();
  next_ = now + std::chrono::milliseconds(100);
  if (first_ == Clock::time_point{}) first_ = now, first_done_ = done;
  std::string line;
  if (!std::isnan(done)) {
    constexpr size_t width = 24;
    done = std::clamp(done, 0.0, 1.0);
    const double elapsed = std::chrono::duration<double>(now - first_).count();
    line = fmt::format("[{:<{}}] {:3.0f}%  {}", std::string(static_cast<size_t>(done * width), '#'), width,
                       std::floor(100 * done), time_left(elapsed * (1 - done) / (done - first_done_)));
  }
  // A line that wrapped could not be overwritten.
  std::fprintf(stderr, "\r%s\x1b[K", results::shortened(line.append(detail), terminal_width() - 1).c_str());
  shown_ = true;
}

void ProgressBar::erase() {
  if (shown_) std::fputs("\r\x1b[K", stderr);
  shown_ = false;
}

void RunProgress::look(double t) {
  // Reading the clock costs as much as a small step, so do it about once a millisecond.
  const auto now = std::chrono::steady_clock::now();
  countdown_ = stride_ = now - looked_ < std::chrono::milliseconds(1) ? std::min(2 * stride_, 1024) : 1;
  looked_ = now;
  if (!bar_.is_due()) return;
  double done = std::numeric_limits<double>::quiet_NaN();
  if (horizon_.time != engine::forever) done = (t - horizon_.start) / (horizon_.time - horizon_.start);
  if (horizon_.jumps != engine::no_jump_limit)
    done = std::fmax(done, static_cast<double>(j_) / static_cast<double>(horizon_.jumps));
  bar_.draw(done, "t = " + results::rounded(t, 6) + ", j = " + results::counted(j_));
}

}  // namespace saltus::report
