#include "expressions/machine_code.hpp"

#ifdef SALTUS_XBYAK
#include <xbyak/xbyak.h>

#include <bit>
#endif

namespace saltus::expressions {

#ifdef SALTUS_XBYAK

// A machine for Taylor<> whose arithmetic emits SSE2 instructions, for the System V calling convention.
class MachineCode::Emitter : public Xbyak::CodeGenerator {
  using Instruction = void (Xbyak::CodeGenerator::*)(const Xbyak::Xmm&, const Xbyak::Operand&);

 public:
  // A place in memory, or a register that is free again once the value is used.
  struct Value {
    Emitter* emitter;
    int xmm = -1;
    bool is_slot = false;
    size_t index = 0;

    Value operator+(const Value& b) const { return emitter->combine(&Emitter::addsd, *this, b); }
    Value operator-(const Value& b) const { return emitter->combine(&Emitter::subsd, *this, b); }
    Value operator*(const Value& b) const { return emitter->combine(&Emitter::mulsd, *this, b); }
    Value operator/(const Value& b) const { return emitter->combine(&Emitter::divsd, *this, b); }
    Value operator-() const { return emitter->combine(&Emitter::xorpd, *this, {emitter, sign_bit}); }
  };

  // The memory is never writable and executable at once.
  explicit Emitter(size_t stride) : CodeGenerator(most_bytes, Xbyak::DontSetProtectRWE), stride_(stride) {
    mov(rax, uint64_t{1} << 63);
    movq(Xbyak::Xmm(sign_bit), rax);
  }

  Value at(uint32_t row, size_t k) { return {this, -1, false, row * stride_ + k}; }
  Value slot(Id id) { return {this, -1, true, id}; }

  void store(uint32_t row, size_t k, const Value& value) {
    const Xbyak::Xmm source = in_register(value);
    movsd(address(at(row, k)), source);
    release(source.getIdx());
  }

  Value twice(const Value& value) {
    const Xbyak::Xmm result = in_register(value);
    addsd(result, result);
    return {this, result.getIdx()};
  }

  Value choose(Id condition, const Value& a, const Value& b) {
    const Xbyak::Xmm result = in_register(a);
    Xbyak::Label done;
    cmp(address(slot(condition)), 0);
    jne(done);
    movsd(result, address(b));
    L(done);
    return {this, result.getIdx()};
  }

 private:
  static constexpr size_t most_bytes = size_t{128} << 10;  // longer code falls out of the caches
  static constexpr int sign_bit = 7;                       // a register; no recurrence needs more than four

  Value combine(Instruction instruction, const Value& a, const Value& b) {
    const Xbyak::Xmm result = in_register(a);
    if (b.xmm < 0) {
      (this->*instruction)(result, address(b));
    } else {
      (this->*instruction)(result, Xbyak::Xmm(b.xmm));
      release(b.xmm);
    }
    return {this, result.getIdx()};
  }

  Xbyak::Address address(const Value& value) const {
    return qword[(value.is_slot ? rsi : rdi) + value.index * sizeof(double)];
  }

  Xbyak::Xmm in_register(const Value& value) {
    if (value.xmm >= 0) return Xbyak::Xmm(value.xmm);
    const Xbyak::Xmm fresh(std::countr_one(busy_));
    busy_ |= 1U << fresh.getIdx();
    movsd(fresh, address(value));
    return fresh;
  }

  void release(int xmm) { busy_ &= ~(1U << xmm); }

  size_t stride_;
  uint32_t busy_ = 0;  // registers
};

MachineCode::MachineCode(const SeriesPlan& plan, std::span<const SeriesPlan::Block* const> current,
                         size_t order) {
  try {
    auto emitter = std::make_shared<Emitter>(order + 1);
    Taylor<Emitter> taylor(*emitter, plan.terms.data());
    plan.for_each_recurrence(current, order,
                             [&](const Recurrence& recurrence, size_t k) { taylor.advance(recurrence, k); });
    emitter->ret();
    emitter->setProtectModeRE();
    function_ = emitter->getCode<Function>();
    memory_ = std::move(emitter);
  } catch (const Xbyak::Error&) {
    function_ = nullptr;
  }
}

#else

MachineCode::MachineCode(const SeriesPlan& /*plan*/, std::span<const SeriesPlan::Block* const> /*current*/,
                         size_t /*order*/) {}

#endif

}  // namespace saltus::expressions
