#include "loader/log.hpp"

#include <saltus/plugin.h>
#include <spdlog/spdlog.h>

namespace saltus::loader {

void log(int32_t level, std::string_view message) {
  spdlog::default_logger_raw()->log(level == SALTUS_WARNING ? spdlog::level::warn : spdlog::level::info,
                                    spdlog::string_view_t(message.data(), message.size()));
}

}  // namespace saltus::loader
