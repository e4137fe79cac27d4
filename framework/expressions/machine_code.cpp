#include "expressions/machine_code.hpp"

#ifdef SALTUS_XBYAK
#include <xbyak/xbyak.h>

#include <algorithm>
#include <bit>
#endif

namespace saltus::expressions {

#ifdef SALTUS_XBYAK

// A machine for Taylor<> whose arithmetic emits SSE2 instructions, for the System V calling convention.
class MachineCode::Emitter : public Xbyak::CodeGenerator {
  using Mnemonic = void (Xbyak::CodeGenerator::*)(const Xbyak::Xmm&, const Xbyak::Operand&);

 public:
  // A place in memory, or a register that is free again once the value is used.
  struct Value {
    Emitter* emitter;
    int xmm = -1;
    uint32_t row = no_id;  // or a slot
    size_t index = 0;

    Value operator+(const Value& b) const { return emitter->combine(&Emitter::addsd, *this, b); }
    Value operator-(const Value& b) const { return emitter->combine(&Emitter::subsd, *this, b); }
    Value operator*(const Value& b) const { return emitter->combine(&Emitter::mulsd, *this, b); }
    Value operator/(const Value& b) const { return emitter->combine(&Emitter::divsd, *this, b); }
    Value operator-() const { return emitter->combine(&Emitter::xorpd, *this, {emitter, sign_bit}); }
  };

  // The memory is never writable and executable at once.
  Emitter(size_t variables, size_t stride)
      : CodeGenerator(most_bytes, Xbyak::DontSetProtectRWE), variables_(variables), stride_(stride) {
    mov(rax, uint64_t{1} << 63);
    movq(Xbyak::Xmm(sign_bit), rax);
  }

  Value at(uint32_t row, size_t k) { return {this, -1, row, k}; }
  Value slot(Id id) { return {this, -1, no_id, id}; }

  void store(uint32_t row, size_t k, const Value& value) {
    const Xbyak::Xmm source = in_register(value);
    movsd(address(at(row, k)), source);
    release(source.getIdx());
  }

  static bool can_execute(const Instruction& i) {
    constexpr std::array plain{Op::variable, Op::time,     Op::negate,   Op::square,
                               Op::add,      Op::subtract, Op::multiply, Op::divide};
    return std::find(plain.begin(), plain.end(), i.op) != plain.end();
  }
  void execute(const Instruction& i) { store(no_id, i.to, result(i)); }

  Value twice(const Value& value) {
    const Xbyak::Xmm result = in_register(value);
    addsd(result, result);
    return {this, result.getIdx()};
  }

  Value choose(Id condition, const Value& a, const Value& b) {
    const Xbyak::Xmm result = in_register(a);
    const Xbyak::Address otherwise = address(b);
    Xbyak::Label done;
    cmp(address(slot(condition)), 0);
    jne(done);
    movsd(result, otherwise);
    L(done);
    return {this, result.getIdx()};
  }

 private:
  static constexpr size_t most_bytes = size_t{128} << 10;  // longer code falls out of the caches
  static constexpr int sign_bit = 7;                       // a register; no recurrence needs more than four

  Value result(const Instruction& i) {
    switch (i.op) {
      case Op::variable: return at(first_variable_row + i.a, 0);
      case Op::time: return at(time_row, 0);
      case Op::negate: return -slot(i.a);
      case Op::square: return slot(i.a) * slot(i.a);
      case Op::add: return slot(i.a) + slot(i.b);
      case Op::subtract: return slot(i.a) - slot(i.b);
      case Op::multiply: return slot(i.a) * slot(i.b);
      default: return slot(i.a) / slot(i.b);
    }
  }

  Value combine(Mnemonic instruction, const Value& a, const Value& b) {
    const Xbyak::Xmm result = in_register(a);
    if (b.xmm < 0) {
      (this->*instruction)(result, address(b));
    } else {
      (this->*instruction)(result, Xbyak::Xmm(b.xmm));
      release(b.xmm);
    }
    return {this, result.getIdx()};
  }

  // Decoding limits the speed of straight-line code. So registers point into the rows used last, which brings
  // their entries within reach of one-byte offsets.
  Xbyak::Address address(const Value& value) {
    constexpr size_t reach = 128;
    if (value.row == no_id) return qword[rsi + value.index * sizeof(double)];
    auto base =
        std::find_if(bases_.begin(), bases_.end(), [&](const Base& own) { return own.row == value.row; });
    if (base == bases_.end()) {
      (--base)->row = value.row;
      const bool is_variable = value.row >= first_variable_row && value.row - first_variable_row < variables_;
      const size_t row = is_variable ? value.row - first_variable_row : value.row;
      lea(base->pointer, ptr[(is_variable ? rdx : rdi) + row * stride_ * sizeof(double) + reach]);
    }
    std::rotate(bases_.begin(), base, base + 1);
    return qword[bases_[0].pointer + value.index * sizeof(double) - reach];
  }

  Xbyak::Xmm in_register(const Value& value) {
    if (value.xmm >= 0) return Xbyak::Xmm(value.xmm);
    const Xbyak::Xmm fresh(std::countr_one(busy_));
    busy_ |= 1U << fresh.getIdx();
    movsd(fresh, address(value));
    return fresh;
  }

  void release(int xmm) { busy_ &= ~(1U << xmm); }

  struct Base {
    Xbyak::Reg64 pointer;
    uint32_t row = no_id;
  };
  std::array<Base, 6> bases_{{{r11}, {r10}, {r9}, {r8}, {rcx}, {rax}}};  // the last used comes first
  size_t variables_, stride_;
  uint32_t busy_ = 0;  // registers
};

MachineCode::MachineCode(const SeriesPlan& plan, std::span<const SeriesPlan::Block* const> current,
                         size_t order) {
  try {
    auto emitter = std::make_shared<Emitter>(plan.variables, order + 1);
    std::vector<Instruction> tape;
    for (const SeriesPlan::Block* block : current)
      for (const Instruction& i : plan.tape.program().code(block - plan.blocks.data())) tape.push_back(i);
    const bool is_plain = std::all_of(tape.begin(), tape.end(), Emitter::can_execute);
    if (is_plain)
      for (const Instruction& i : tape) emitter->execute(i);
    plan.expand(*emitter, current, order);
    emitter->ret();
    emitter->setProtectModeRE();
    function_ = emitter->getCode<Function>();
    replaces_tape_ = is_plain;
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
