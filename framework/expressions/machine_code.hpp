// Straight-line code for x86-64 processors with AVX2 and fused multiply-add.
#pragma once

#include <memory>

namespace saltus::expressions {

// Whether this processor has both. Series then round each multiply-add once, compiled or not.
inline bool has_fused_multiply_add() {
#if defined(__x86_64__)
  static const bool has = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  return has;
#else
  return false;
#endif
}

// It is empty on other processors, without Xbyak, where the system forbids new code, and where the code would
// be too long to gain anything.
class MachineCode {
 public:
  using Function = void (*)(void*, const void*, void*);

  MachineCode() = default;
  MachineCode(Function function, std::shared_ptr<const void> memory)
      : function_(function), memory_(std::move(memory)) {}

  explicit operator bool() const { return function_ != nullptr; }
  void run(void* first, const void* second, void* third) const { function_(first, second, third); }

 private:
  Function function_ = nullptr;
  std::shared_ptr<const void> memory_;
};

}  // namespace saltus::expressions
