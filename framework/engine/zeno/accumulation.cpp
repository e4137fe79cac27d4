#include "engine/zeno/accumulation.hpp"

#include <algorithm>
#include <bit>

namespace saltus::engine {
namespace {

// What follows `term` in a geometric series whose previous term was `previous`.
double tail(double previous, double term) { return term * (term / (previous - term)); }

bool near(double a, double b, double share) { return std::abs(a - b) <= share * std::abs(b); }

}  // namespace

void Accumulation::add(double gap) {
  recent_[total_++ % kept] = gap;
  if (gap >= longest_) {
    longest_ = gap;
    count_ = whole_blocks_ = 0;
    blocks_[0] = 0;
  }
  blocks_[whole_blocks_] += gap;
  if (std::has_single_bit(++count_)) blocks_[++whole_blocks_] = 0;
}

// The gaps, summed `period` at a time, shrink by a constant factor.
std::optional<Forecast> Accumulation::recent_geometric(size_t skip, size_t period) const {
  const size_t available = std::min<uint64_t>(total_, kept);
  const size_t terms = std::min<size_t>(6, available > skip ? (available - skip) / period : 0);
  if (terms < (period == 1 ? 4 : 6)) return std::nullopt;
  std::array<double, 6> sums{};  // the latest first
  for (size_t k = 0; k < terms * period; ++k) sums[k / period] += gap(skip + k);
  const double ratio = sums[0] / sums[1];
  double error = 0;
  for (size_t k = 0; k + 2 < terms; ++k) {
    if (!(sums[k] < sums[k + 1] && sums[k + 1] < sums[k + 2])) return std::nullopt;
    const double drift =
        std::abs(sums[k] + tail(sums[k + 1], sums[k]) - tail(sums[k + 2], sums[k + 1])) / (1 - ratio);
    if (drift > (terms == 6 ? 0.02 : 1e-3) * sums[k]) return std::nullopt;
    if (k < 2) error = std::max(error, drift);
  }
  double remaining = tail(sums[1], sums[0]);
  for (size_t k = 0; k < skip; ++k) remaining -= gap(k);
  return Forecast{
      remaining,    error,  Zeno::Law::geometric, std::pow(ratio, 1 / static_cast<double>(period)),
      not_a_number, sums[0]};
}

// A ratio near 1 is lost in the noise of single gaps. Blocks of n and 2n gaps have the ratio q (1 + q), q =
// r^n.
std::optional<Forecast> Accumulation::slow_geometric() const {
  if (whole_blocks_ < 6) return std::nullopt;
  const double* block = &blocks_[whole_blocks_ - 1];
  const auto factor = [](const double* b) { return (std::sqrt(1 + 4 * b[0] / b[-1]) - 1) / 2; };
  const auto rest = [&](const double* b) { return b[0] / (1 / (factor(b) * factor(b)) - 1); };
  const double ratio = std::pow(factor(block), std::exp2(3 - static_cast<double>(whole_blocks_)));
  const double error = std::abs(block[0] + rest(block) - rest(block - 1)), remaining = rest(block) - block[1];
  if (!(ratio < 1 && error < 0.02 * block[0] && near(remaining, gap(0) * ratio / (1 - ratio), 0.05)))
    return std::nullopt;
  return Forecast{remaining, error, Zeno::Law::geometric, ratio, not_a_number, gap(0)};
}

// Gaps like k^-p make the blocks shrink by 2^(1-p), with corrections that halve each time. Aitken's
// extrapolation, applied twice, removes the leading one.
std::optional<Forecast> Accumulation::power_law() const {
  if (whole_blocks_ < 6) return std::nullopt;
  const double* block = &blocks_[whole_blocks_ - 1];
  const auto ratio = [&](int age) { return block[-age] / block[-age - 1]; };
  const double change = std::abs(ratio(0) - ratio(1)), room = 1 - ratio(0);
  const bool settling = change <= 0.62 * std::abs(ratio(1) - ratio(2)) || change < 1e-6 * room;
  if (!(room > 0.02 && change < 0.2 * room && settling)) return std::nullopt;
  std::array<double, 4> limits{};  // from the end of the last whole block; the latest first
  double later = 0;
  for (int age = 0; age < 4; later += block[-age++]) limits[age] = tail(block[-age - 1], block[-age]) - later;
  const auto refine = [&](size_t k) {
    const double step = limits[k] - limits[k + 1], before = limits[k + 1] - limits[k + 2];
    return std::abs(step) < 0.9 * std::abs(before) ? limits[k] + tail(before, step) : limits[k];
  };
  const double error = std::abs(refine(0) - refine(1)) + 0.1 * std::abs(refine(0) - limits[0]);
  const double remaining = refine(0) - block[1], exponent = 1 - std::log2(2 * ratio(0) - ratio(1));
  if (!(error < 0.5 * block[0] &&
        near(remaining, gap(0) * static_cast<double>(count_) / (exponent - 1), 0.3)))
    return std::nullopt;
  return Forecast{remaining, error, Zeno::Law::power, gap(0) / gap(1), exponent, 2 * gap(0)};
}

std::optional<Forecast> Accumulation::rough_forecast() const {
  constexpr size_t half = kept / 2;
  if (count_ < kept) return std::nullopt;
  std::array<double, 2> sums{};
  for (size_t age = 0; age < kept; ++age) sums[age / half] += gap(age);
  if (!(sums[0] < sums[1])) return std::nullopt;
  const double remaining = tail(sums[1], sums[0]);
  return Forecast{remaining, remaining + 2 * gap(0)};
}

std::optional<Forecast> Accumulation::forecast(double least_shrink, bool allow_noise) const {
  std::optional<Forecast> best;
  const auto consider = [&](const std::optional<Forecast>& other) {
    if (!other || (other->law == Zeno::Law::geometric && !(other->ratio < 1 - least_shrink))) return;
    if (!best || other->error < best->error) best = other;
  };
  for (size_t skip = 0; skip <= (allow_noise ? 12 : 0); skip += 6)
    for (size_t period = 1; period <= 6; ++period) consider(recent_geometric(skip, period));
  // The blocks lag behind, so they speak only while the latest gaps still shrink.
  if (allow_noise || (total_ > 4 && gap(0) + gap(1) < (1 - 1e-11) * (gap(2) + gap(3)))) {
    consider(slow_geometric());
    if (!best) consider(power_law());
  }
  return best;
}

}  // namespace saltus::engine
