// Alone in its file because spdlog is slow to compile.
#include <spdlog/spdlog.h>

#include "model/text.hpp"

namespace saltus::model {

void log_guess(std::string_view file, std::string_view guess) {
  const std::string line = std::string(file) + ": " + std::string(guess);
  spdlog::default_logger_raw()->log(spdlog::level::info, spdlog::string_view_t(line));
}

}  // namespace saltus::model
