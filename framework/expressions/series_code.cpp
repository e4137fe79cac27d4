#include "expressions/series_code.hpp"

#ifdef SALTUS_XBYAK

#include <algorithm>
#include <bit>
#include <optional>

#include "expressions/assembler.hpp"

namespace saltus::expressions {
namespace {

// Past this many convolutions, the interpreter's vector loops are faster than scalar code.
constexpr size_t most_convolutions = 48;
// About what one product of a convolution takes, or one term of a sum.
constexpr size_t least_bytes_of_a_term = 10;

// A machine for Taylor<> whose arithmetic emits instructions.
class SeriesEmitter : public Assembler {
  using Mnemonic = void (Xbyak::CodeGenerator::*)(const Xbyak::Xmm&, const Xbyak::Operand&,
                                                  const Xbyak::Operand&);

 public:
  // A place in memory, or a register that is free again once the value is used.
  struct Value {
    SeriesEmitter* emitter;
    int xmm = -1;
    uint32_t row = no_id;  // or a slot
    size_t index = 0;

    Value operator+(const Value& b) const { return emitter->combine(&SeriesEmitter::vaddsd, *this, b); }
    Value operator-(const Value& b) const { return emitter->combine(&SeriesEmitter::vsubsd, *this, b); }
    Value operator*(const Value& b) const { return emitter->combine(&SeriesEmitter::vmulsd, *this, b); }
    Value operator/(const Value& b) const { return emitter->combine(&SeriesEmitter::vdivsd, *this, b); }
    Value operator-() const { return emitter->combine(&SeriesEmitter::vxorpd, *this, {emitter, sign_bit}); }
  };

  SeriesEmitter(const SeriesPlan& plan, std::span<const SeriesPlan::Block* const> current, size_t order)
      : Assembler(most_bytes), variables_(plan.variables), stride_(order + 1) {
    mov(rax, uint64_t{1} << 63);
    vmovq(Xbyak::Xmm(sign_bit), rax);
    plan.seed(*this, current);
    Taylor<SeriesEmitter> taylor(*this, plan.terms.data());
    for (size_t k = 1; k <= order; ++k)
      for (const SeriesPlan::Block* block : current)
        for (const Recurrence& recurrence : block->recurrences)
          if (k < order || recurrence.guards_need_it) taylor.advance(recurrence, k);
  }

  Value at(uint32_t row, size_t k) { return {this, -1, row, k}; }
  Value slot(Id id) { return {this, -1, no_id, id}; }

  void store(uint32_t row, size_t k, const Value& value) {
    const Xbyak::Xmm source = in_register(value);
    vmovsd(address(at(row, k)), source);
    vmovapd(Xbyak::Xmm(first_recent + static_cast<int>(stores_ % recent_.size())), source);
    recent_[stores_++ % recent_.size()] = at(row, k);
    release(source.getIdx());
  }

  Value twice(const Value& value) {
    const Xbyak::Xmm result = in_register(value);
    vaddsd(result, result, result);
    return {this, result.getIdx()};
  }

  // Both factors are in memory.
  Value add_product(const Value& sum, const Value& a, const Value& b) {
    return fuse(&SeriesEmitter::vfmadd231sd, sum, a, b);
  }
  Value subtract_product(const Value& sum, const Value& a, const Value& b) {
    return fuse(&SeriesEmitter::vfnmadd231sd, sum, a, b);
  }

  Value choose(Id condition, const Value& a, const Value& b) {
    const Xbyak::Xmm result = in_register(a);
    const Xbyak::Address otherwise = address(b);
    Xbyak::Label done;
    cmp(address(slot(condition)), 0);
    jne(done);
    vmovsd(result, otherwise);
    L(done);
    return {this, result.getIdx()};
  }

 private:
  // No recurrence needs more than five registers. The next holds a constant, and the rest the latest results:
  // each order waits for the one before, and a trip through memory would double that wait.
  static constexpr int sign_bit = 5, first_recent = 6, registers = 16;

  // The register that holds a value, if one does.
  std::optional<Xbyak::Xmm> holder(const Value& value) const {
    if (value.xmm >= 0) return Xbyak::Xmm(value.xmm);
    for (size_t age = 1; age <= std::min(stores_, recent_.size()); ++age)
      if (const size_t i = (stores_ - age) % recent_.size();
          recent_[i].row == value.row && recent_[i].index == value.index)
        return Xbyak::Xmm(first_recent + static_cast<int>(i));
    return std::nullopt;
  }

  template <class Instruction>
  void emit(Instruction instruction, const Xbyak::Xmm& result, const Xbyak::Xmm& a, const Value& b) {
    if (const std::optional<Xbyak::Xmm> own = holder(b))
      (this->*instruction)(result, a, *own);
    else
      (this->*instruction)(result, a, address(b));
    if (b.xmm >= 0) release(b.xmm);
  }

  Value combine(Mnemonic instruction, const Value& a, const Value& b) {
    const Xbyak::Xmm result = in_register(a);
    emit(instruction, result, result, b);
    return {this, result.getIdx()};
  }

  template <class Instruction>
  Value fuse(Instruction instruction, const Value& sum, const Value& a, const Value& b) {
    const Xbyak::Xmm result = in_register(sum);
    if (const std::optional<Xbyak::Xmm> own = holder(a)) {
      emit(instruction, result, *own, b);
    } else if (const std::optional<Xbyak::Xmm> other = holder(b)) {
      emit(instruction, result, *other, a);
    } else {
      const Xbyak::Xmm factor = in_register(a);
      emit(instruction, result, factor, b);
      release(factor.getIdx());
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
    if (const std::optional<Xbyak::Xmm> own = holder(value))
      vmovapd(fresh, *own);
    else
      vmovsd(fresh, address(value));
    return fresh;
  }

  void release(int xmm) { busy_ &= ~(1U << xmm); }

  struct Base {
    Xbyak::Reg64 pointer;
    uint32_t row = no_id;
  };
  std::array<Base, 6> bases_{{{r11}, {r10}, {r9}, {r8}, {rcx}, {rax}}};  // the last used comes first
  std::array<Value, registers - first_recent> recent_{};
  size_t variables_, stride_, stores_ = 0;
  uint32_t busy_ = 0;  // registers
};

}  // namespace

MachineCode compile_series(const SeriesPlan& plan, std::span<const SeriesPlan::Block* const> current,
                           size_t order) {
  size_t convolutions = 0, recurrences = 0;
  for (const SeriesPlan::Block* block : current) {
    convolutions +=
        static_cast<size_t>(std::ranges::count_if(block->recurrences, &Recurrence::is_convolution));
    recurrences += block->recurrences.size();
  }
  if (convolutions > most_convolutions || recurrences * order * least_bytes_of_a_term > Assembler::most_bytes)
    return {};
  return Assembler::compile<SeriesEmitter>(plan, current, order);
}

}  // namespace saltus::expressions

#else

saltus::expressions::MachineCode saltus::expressions::compile_series(
    const SeriesPlan& /*plan*/, std::span<const SeriesPlan::Block* const> /*current*/, size_t /*order*/) {
  return {};
}

#endif
