// Keeps the logging library's heavy header in one file.
#pragma once

#include <cstdint>
#include <string_view>

namespace saltus::loader {

// `level` is SALTUS_WARNING or SALTUS_INFO.
void log(int32_t level, std::string_view message);

}  // namespace saltus::loader
