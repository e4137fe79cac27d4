// An extension that spares the engine asking about every jump at every instant. It is shared by the engine
// and `equations`, and is no part of the plugin interface.
#pragma once

#include <cstddef>
#include <cstdint>

namespace saltus::engine {

// A guard must have one of these signs.
struct SignTest {
  static constexpr uint32_t any_sign = 0b111;

  bool passes(const int8_t* at) const { return signs == any_sign || (signs >> (at[guard] + 1) & 1) != 0; }

  uint32_t guard = 0;
  uint32_t signs = any_sign;  // bit 0 for -1, bit 1 for 0, bit 2 for 1
};

struct PrerequisitesExtension {
  static constexpr const char* name = "saltus.private.prerequisites";

  // A test that every point in this jump's set passes.
  SignTest (*of_jump)(void* self, size_t jump);
};

}  // namespace saltus::engine
