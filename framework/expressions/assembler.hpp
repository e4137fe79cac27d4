// What the compilers of tapes and of series share. Only they include it, and only with Xbyak.
#pragma once

#include <xbyak/xbyak.h>

#include "expressions/machine_code.hpp"

namespace saltus::expressions {

// For the System V calling convention. Its memory is never writable and executable at once.
class Assembler : public Xbyak::CodeGenerator {
 public:
  // Longer code than this falls out of the second-level cache.
  static constexpr size_t most_bytes = size_t{512} << 10;

  explicit Assembler(size_t bytes) : CodeGenerator(std::min(bytes, most_bytes), Xbyak::DontSetProtectRWE) {}

  // `Emitter` is an Assembler whose constructor writes a function's body.
  template <class Emitter, class... Arguments>
  static MachineCode compile(const Arguments&... arguments) {
    if (!has_fused_multiply_add()) return {};
    try {
      const auto emitter = std::make_shared<Emitter>(arguments...);
      emitter->ret();
      emitter->setProtectModeRE();
      return {emitter->template getCode<MachineCode::Function>(), emitter};
    } catch (const Xbyak::Error&) {
      return {};
    }
  }
};

}  // namespace saltus::expressions
