#include "expressions/series_code.hpp"

#ifdef SALTUS_XBYAK

#include <algorithm>
#include <optional>

#include "expressions/assembler.hpp"
#include "expressions/registers.hpp"

namespace saltus::expressions {
namespace {

// Past this many convolutions, loops are as fast as straight code.
constexpr size_t most_convolutions = 48;
// About what one product of a convolution takes, or one term of a sum.
constexpr size_t least_bytes_of_a_term = 10;

// A machine for Taylor<> whose arithmetic emits instructions, on numbers or on packs.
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

    Value operator+(const Value& b) const { return emitter->commute(emitter->set_.add, *this, b); }
    Value operator-(const Value& b) const { return emitter->combine(emitter->set_.subtract, *this, b); }
    Value operator*(const Value& b) const { return emitter->commute(emitter->set_.multiply, *this, b); }
    Value operator/(const Value& b) const { return emitter->combine(emitter->set_.divide, *this, b); }
    Value operator-() const { return emitter->combine(&SeriesEmitter::vxorpd, *this, {emitter, sign_bit}); }
  };

  SeriesEmitter(const SeriesPlan& plan, size_t stride, std::span<const size_t> current, size_t order)
      : Assembler(most_bytes),
        set_(on_numbers),
        stride_(stride),
        variables_(plan.variables),
        width_(order + 1) {
    const std::array saved{rbx, rbp, r12, r13, r14, r15};
    for (const Xbyak::Reg64& own : saved) push(own);
    load_sign_bit();
    write_rate_row(order);
    plan.seed(*this, current);
    Taylor<SeriesEmitter>(*this, plan.terms.data()).expand(plan.blocks, current, order);
    for (size_t k = saved.size(); k-- > 0;) pop(saved[k]);
    vzeroupper();
  }

  SeriesEmitter(const SeriesPacks& packs, size_t stride, std::span<const size_t> current, size_t order)
      : Assembler(most_bytes), set_(on_packs), stride_(stride), gathers_(packs.gathers) {
    load_sign_bit();
    packs.expand(*this, current, order);
    vzeroupper();
  }

  Value term(uint32_t row, size_t k) {
    return row < SeriesPacks::gathered ? at(row, k) : gather(gathers_[row - SeriesPacks::gathered], k);
  }
  Value at(uint32_t row, size_t k) { return {this, -1, row, k}; }
  Value slot(Id id) { return {this, -1, no_id, id}; }

  void store(uint32_t row, size_t k, const Value& value) {
    const Xbyak::Xmm source = in_register(value);
    is_packed() ? vmovapd(address(at(row, k)), source) : vmovsd(address(at(row, k)), source);
    registers_.release(source.getIdx(), {row, k});
  }

  Value twice(const Value& value) {
    const Xbyak::Xmm result = in_register(value);
    (this->*set_.add)(result, result, result);
    return {this, result.getIdx()};
  }

  Value add_product(const Value& sum, const Value& a, const Value& b) {
    return fuse(set_.add_product, sum, a, b);
  }
  Value subtract_product(const Value& sum, const Value& a, const Value& b) {
    return fuse(set_.subtract_product, sum, a, b);
  }

  // Rows of numbers have their orders side by side.
  bool has_fours() const { return !is_packed(); }
  Value in_fours(uint32_t a, uint32_t b, size_t first, size_t count, size_t k) {
    constexpr uint8_t reversed = 0b00'01'10'11;
    const Xbyak::Ymm sum(registers_.take()), spare(registers_.take());
    for (size_t i = first; i < first + 4 * count; i += 4) {
      vpermpd(spare, address(at(b, k - i - 3)), reversed);
      i == first ? vmulpd(sum, spare, address(at(a, i))) : vfmadd231pd(sum, spare, address(at(a, i)));
    }
    const Xbyak::Xmm low(sum.getIdx()), high(spare.getIdx());
    vextractf128(high, sum, 1);
    vaddpd(low, low, high);
    vunpckhpd(high, low, low);
    vaddsd(low, low, high);
    release(spare.getIdx());
    return {this, sum.getIdx()};
  }

  Value choose(Id condition, const Value& a, const Value& b) {
    const Xbyak::Xmm result = in_register(a);
    const Xbyak::Xmm is_false = in_register(slot(condition));
    vcmpeqpd(is_false, is_false, reg(sign_bit));  // which is -0
    const Xbyak::Xmm otherwise = in_register(b);
    vblendvpd(result, result, otherwise, is_false);
    release(is_false.getIdx());
    release(otherwise.getIdx());
    return {this, result.getIdx()};
  }

 private:
  static constexpr int sign_bit = Registers::count;  // the register that has it

  struct InstructionSet {
    size_t bytes;
    Mnemonic add, subtract, multiply, divide;
    void (Xbyak::CodeGenerator::*add_product)(const Xbyak::Xmm&, const Xbyak::Xmm&, const Xbyak::Operand&);
    decltype(add_product) subtract_product;
  };
  using G = Xbyak::CodeGenerator;
  static constexpr InstructionSet on_numbers{sizeof(double), &G::vaddsd,      &G::vsubsd,      &G::vmulsd,
                                             &G::vdivsd,     &G::vfmadd231sd, &G::vfnmadd231sd};
  static constexpr InstructionSet on_packs{SeriesPacks::lanes * sizeof(double),
                                           &G::vaddpd,
                                           &G::vsubpd,
                                           &G::vmulpd,
                                           &G::vdivpd,
                                           &G::vfmadd231pd,
                                           &G::vfnmadd231pd};

  bool is_packed() const { return &set_ == &on_packs; }
  Xbyak::Xmm reg(int index) const {
    return is_packed() ? Xbyak::Xmm(Xbyak::Operand::YMM, index) : Xbyak::Xmm(index);
  }

  void load_sign_bit() {
    mov(rax, uint64_t{1} << 63);
    vmovq(Xbyak::Xmm(sign_bit), rax);
    if (is_packed()) vbroadcastsd(Xbyak::Ymm(sign_bit), Xbyak::Xmm(sign_bit));
  }

  // The unit is order 1 of the time.
  void write_rate_row(size_t order) {
    vmovddup(xmm0, address(at(time_row, 1)));
    for (size_t k = 0; k < order; k += 2) {
      vmulpd(xmm1, xmm0, address(at(inverse_row, k)));
      vmovupd(address(at(rate_row, k)), xmm1);
    }
  }

  // One move for each pack that it draws on, and a blend for each but the first.
  Value gather(const SeriesPacks::Places& places, size_t k) {
    constexpr uint32_t lanes = SeriesPacks::lanes, in_order = 0b11'10'01'00;
    const Xbyak::Ymm result(registers_.take()), spare(registers_.take());
    for (uint32_t first = 0, done = 0; first < lanes; ++first) {
      if ((done >> first & 1) != 0) continue;
      const uint32_t pack = places[first] / lanes;
      uint32_t mask = 0, order = in_order;
      bool is_one_number = true;
      for (uint32_t lane = first; lane < lanes; ++lane) {
        if (places[lane] / lanes != pack) continue;
        mask |= 1U << lane;
        order ^= (lane ^ places[lane] % lanes) << 2 * lane;
        is_one_number = is_one_number && places[lane] == places[first];
      }
      const Xbyak::Ymm& part = first == 0 ? result : spare;
      const std::optional<Xbyak::Xmm> own = holder(at(pack, k));
      if (order == in_order)
        load(part, at(pack, k));
      else if (own)
        vpermpd(part, *own, order);
      else if (is_one_number)
        vbroadcastsd(part, address(at(pack, k), places[first] % lanes));
      else
        vpermpd(part, address(at(pack, k)), order);
      if (first > 0) vblendpd(result, result, spare, mask);
      done |= mask;
    }
    release(spare.getIdx());
    return {this, result.getIdx()};
  }

  // The register that holds a value, if one does.
  std::optional<Xbyak::Xmm> holder(const Value& value) const {
    if (value.xmm >= 0) return reg(value.xmm);
    const std::optional<int> own = registers_.holder({value.row, value.index});
    return own ? std::optional(reg(*own)) : std::nullopt;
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
    const Xbyak::Xmm result = reg(a.xmm >= 0 ? a.xmm : registers_.take());
    const std::optional<Xbyak::Xmm> own = holder(a);
    if (!own) load(result, a);
    emit(instruction, result, own.value_or(result), b);
    return {this, result.getIdx()};
  }
  // Only the second operand may be in memory.
  Value commute(Mnemonic instruction, const Value& a, const Value& b) {
    return holder(a) ? combine(instruction, a, b) : combine(instruction, b, a);
  }

  template <class Instruction>
  Value fuse(Instruction instruction, const Value& sum, const Value& a, const Value& b) {
    const Xbyak::Xmm result = in_register(sum);
    if (const std::optional<Xbyak::Xmm> own = holder(a)) {
      emit(instruction, result, *own, b);
      if (a.xmm >= 0) release(a.xmm);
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
  Xbyak::Address address(const Value& value, size_t lane = 0) {
    constexpr size_t reach = 128;
    if (value.row == no_id) return ptr[rsi + value.index * set_.bytes];
    const bool is_variable = value.row >= first_variable_row && value.row - first_variable_row < variables_;
    const size_t first = is_variable ? (value.row - first_variable_row) * width_ : value.row * stride_;
    const Xbyak::RegExp row = (is_variable ? rdx : rdi) + first * set_.bytes;
    const size_t offset = value.index * set_.bytes + lane * sizeof(double);
    // A row of packs is too long for that, and a fixed row is read too seldom.
    if (is_packed() || value.row < first_variable_row) return ptr[row + offset];
    auto base =
        std::find_if(bases_.begin(), bases_.end(), [&](const Base& own) { return own.row == value.row; });
    if (base == bases_.end()) {
      (--base)->row = value.row;
      lea(base->pointer, ptr[row + reach]);
    }
    std::rotate(bases_.begin(), base, base + 1);
    return ptr[bases_[0].pointer + offset - reach];
  }

  void load(const Xbyak::Xmm& to, const Value& value) {
    if (const std::optional<Xbyak::Xmm> own = holder(value))
      vmovapd(to, *own);
    else if (is_packed())
      vmovapd(to, address(value));
    else
      vmovsd(to, address(value));
  }

  Xbyak::Xmm in_register(const Value& value) {
    if (value.xmm >= 0) return reg(value.xmm);
    const Xbyak::Xmm fresh = reg(registers_.take());
    load(fresh, value);
    return fresh;
  }

  void release(int xmm) {
    if (xmm != sign_bit) registers_.release(xmm);
  }

  struct Base {
    Xbyak::Reg64 pointer;
    uint32_t row = no_id;
  };
  // The last used comes first. The first to be taken need no prefix, which saves a byte in each instruction.
  std::array<Base, 12> bases_{
      {{r12}, {r13}, {r14}, {r15}, {r11}, {r10}, {r9}, {r8}, {rbp}, {rbx}, {rcx}, {rax}}};
  Registers registers_;
  const InstructionSet& set_;
  size_t stride_;
  size_t variables_ = 0, width_ = 0;  // of the rows that are the caller's
  std::span<const SeriesPacks::Places> gathers_;
};

// The terms and products of an average order. A gathered term counts for several.
struct Work {
  template <class Plan>
  Work(const Plan& plan, std::span<const size_t> current, size_t order) {
    using Kind = Recurrence::Kind;
    for (const size_t block : current) {
      for (const Recurrence& r : plan.blocks[block].recurrences) {
        convolutions += r.is_convolution() ? 1 : 0;
        terms += 1 + (!r.is_convolution()                              ? 0
                      : r.kind == Kind::square || r.kind == Kind::root ? order / 4
                                                                       : order / 2);
        if (r.kind == Kind::sum || r.kind == Kind::rate)
          for (uint32_t i = r.a; i < r.b; ++i) terms += plan.terms[i].row < SeriesPacks::gathered ? 1 : 3;
      }
    }
    is_too_long =
        convolutions > most_convolutions || terms * order * least_bytes_of_a_term > Assembler::most_bytes;
  }

  size_t terms = 0, convolutions = 0;
  bool is_too_long;
};

}  // namespace

SeriesCode compile_series(const SeriesPlan& plan, size_t row_stride, const SeriesPacks& packs,
                          size_t pack_stride, std::span<const size_t> current, size_t order) {
  const Work of_rows(plan, current, order), of_packs(packs, current, order);
  // Packs must make up for their longer instructions, and for moves into and out of lanes.
  if (!of_rows.is_too_long && 2 * of_rows.terms < 3 * of_packs.terms)
    return {.of_rows = Assembler::compile<SeriesEmitter>(plan, row_stride, current, order)};
  if (of_packs.is_too_long) return {};
  return {.of_packs = Assembler::compile<SeriesEmitter>(packs, pack_stride, current, order)};
}

}  // namespace saltus::expressions

#else

saltus::expressions::SeriesCode saltus::expressions::compile_series(
    const SeriesPlan& /*plan*/, size_t /*row_stride*/, const SeriesPacks& /*packs*/, size_t /*pack_stride*/,
    std::span<const size_t> /*current*/, size_t /*order*/) {
  return {};
}

#endif
