#include "expressions/tape_code.hpp"

#ifdef SALTUS_XBYAK

#include <algorithm>

#include "expressions/assembler.hpp"

namespace saltus::expressions {
namespace {

constexpr size_t most_bytes_each = 64, least_bytes_each = 8;

double apply_at(int op, const double* a, const double* b, const double* c) {
  return apply(static_cast<Op>(op), *a, *b, *c);
}

double nearest_whole(double x) { return std::nearbyint(x); }

bool makes_a_call(const Instruction& i) {
  constexpr std::array inlined{Op::negate,   Op::square,   Op::sqrt,   Op::add,
                               Op::subtract, Op::multiply, Op::divide, Op::chain};
  return arity(i.op) == 0 ? i.op == Op::discrete : std::ranges::find(inlined, i.op) == inlined.end();
}

// Each result goes through xmm0 to its slot, and stays there for the next instruction.
class TapeEmitter : public Assembler {
 public:
  TapeEmitter(std::span<const Instruction> code, std::span<const Assignment> stores)
      : Assembler(most_bytes_each * (code.size() + stores.size() + 2)) {
    std::vector<Xbyak::Reg64> saved;
    if (std::ranges::any_of(code, makes_a_call)) {
      saved = {rbx, r12, r13, rbp, r15};  // an odd number aligns the stack
      for (const Xbyak::Reg64& own : saved) push(own);
      mov(slots_ = rbx, rdi);
      mov(inputs_ = r12, rsi);
      mov(out_ = r13, rdx);
      x_ = rbp;
    }
    mov(x_, qword[inputs_ + offsetof(Inputs, x)]);
    for (const Instruction& i : code) {
      compute(i);
      vmovsd(slot(held_ = i.to), xmm0);
    }
    for (const Assignment& store : stores) assign(store);
    for (size_t k = saved.size(); k-- > 0;) pop(saved[k]);
  }

 private:
  Xbyak::Address slot(Id id) { return qword[slots_ + id * sizeof(double)]; }

  void load(Id id) {
    if (id != held_) vmovsd(xmm0, slot(id));
  }

  // Leaves in rax the array that this field of Inputs points to.
  Xbyak::RegExp element(size_t field, size_t offset) {
    mov(rax, qword[inputs_ + field]);
    return rax + offset;
  }

  void convert_eax() {
    vxorpd(xmm0, xmm0, xmm0);
    vcvtsi2sd(xmm0, xmm0, eax);
  }

  template <class Function>
  void call_function(Function* function) {
    mov(rax, reinterpret_cast<uint64_t>(function));
    call(rax);
  }

  void call_unary(double (*function)(double), Id operand) {
    load(operand);
    call_function(function);
  }

  void compute(const Instruction& i) {
    const size_t offset = i.a * sizeof(double);
    switch (i.op) {
      case Op::variable: return vmovsd(xmm0, qword[x_ + offset]);
      case Op::time: return vmovsd(xmm0, qword[inputs_ + offsetof(Inputs, t)]);
      case Op::count: return vmovsd(xmm0, qword[inputs_ + offsetof(Inputs, j)]);
      case Op::time_tangent: return vmovsd(xmm0, qword[inputs_ + offsetof(Inputs, dt)]);
      case Op::tangent: return vmovsd(xmm0, qword[element(offsetof(Inputs, dx), offset)]);
      case Op::external: return vmovsd(xmm0, qword[element(offsetof(Inputs, externals), offset)]);
      case Op::discrete: vmovsd(xmm0, qword[x_ + offset]); return call_function(nearest_whole);
      case Op::held_sign: movsx(eax, byte[element(offsetof(Inputs, signs), i.a)]); return convert_eax();
      case Op::in_mode:
        cmp(dword[element(offsetof(Inputs, modes), i.a * sizeof(int32_t))], i.b);
        sete(al);
        movzx(eax, al);
        return convert_eax();
      case Op::negate:
        load(i.a);
        vpcmpeqd(xmm1, xmm1, xmm1);
        vpsllq(xmm1, xmm1, 63);
        return vxorpd(xmm0, xmm0, xmm1);
      case Op::square: load(i.a); return vmulsd(xmm0, xmm0, xmm0);
      case Op::sqrt: load(i.a); return vsqrtsd(xmm0, xmm0, xmm0);
      case Op::add: load(i.b == held_ ? i.b : i.a); return vaddsd(xmm0, xmm0, slot(i.b == held_ ? i.a : i.b));
      case Op::multiply:
        load(i.b == held_ ? i.b : i.a);
        return vmulsd(xmm0, xmm0, slot(i.b == held_ ? i.a : i.b));
      case Op::subtract: load(i.a); return vsubsd(xmm0, xmm0, slot(i.b));
      case Op::divide: load(i.a); return vdivsd(xmm0, xmm0, slot(i.b));
      case Op::chain:
        load(i.b);
        vcmpneqsd(xmm1, xmm0, slot(zero));
        vmulsd(xmm0, xmm0, slot(i.a));
        return vandpd(xmm0, xmm0, xmm1);
      case Op::sin: return call_unary(::sin, i.a);
      case Op::cos: return call_unary(::cos, i.a);
      case Op::exp: return call_unary(::exp, i.a);
      default:
        mov(edi, static_cast<uint32_t>(i.op));
        lea(rsi, slot(i.a));
        lea(rdx, slot(i.b));
        lea(rcx, slot(i.c));
        return call_function(apply_at);
    }
  }

  void assign(const Assignment& store) {
    Xbyak::Label skip;
    if (store.condition != one) {
      mov(rax, slot(one));
      cmp(rax, slot(store.condition));
      jne(skip);
    }
    mov(rax, slot(store.value));
    mov(qword[out_ + store.target * sizeof(double)], rax);
    if (store.condition != one) L(skip);
  }

  Xbyak::Reg64 slots_ = rdi, inputs_ = rsi, out_ = rdx,
               x_ = r8;  // where they arrive, unless a call would lose them
  Id held_ = no_id;      // the slot whose value xmm0 has
};

}  // namespace

MachineCode compile_block(std::span<const Instruction> code, std::span<const Assignment> stores) {
  const auto reads_table = [](const Instruction& i) { return i.op == Op::segment || i.op == Op::entry; };
  if (std::ranges::any_of(code, reads_table) ||
      least_bytes_each * (code.size() + stores.size()) > Assembler::most_bytes)
    return {};
  return Assembler::compile<TapeEmitter>(code, stores);
}

}  // namespace saltus::expressions

#else

saltus::expressions::MachineCode saltus::expressions::compile_block(std::span<const Instruction> /*code*/,
                                                                    std::span<const Assignment> /*stores*/) {
  return {};
}

#endif
