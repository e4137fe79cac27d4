// FNV-1a. It tells whether something has changed by accident; it is no defence against forgery.
#pragma once

#include <cstdint>
#include <string_view>

namespace saltus::sweep {

constexpr uint64_t digest(std::string_view bytes, uint64_t so_far = 0xCBF29CE484222325) {
  for (const char byte : bytes) so_far = (so_far ^ static_cast<unsigned char>(byte)) * 0x100000001B3;
  return so_far;
}

}  // namespace saltus::sweep
