#include "expressions/tape.hpp"

#include <algorithm>
#include <utility>

#include "expressions/tape_code.hpp"
#include "numerics/vectorised.hpp"

namespace saltus::expressions {
namespace {

// A shorter loop costs more to enter than it saves.
constexpr size_t shortest_loop = 8;
// Entering a loop costs as much as this many compiled instructions.
constexpr size_t cost_of_a_loop = 32;

std::vector<Assignment> in_order(std::span<const Id> roots) {
  std::vector<Assignment> assignments(roots.size());
  for (uint32_t i = 0; i < roots.size(); ++i) assignments[i] = {i, roots[i]};
  return assignments;
}

// Whether `next` goes on from `last` as the second of a loop does from its first.
bool continues_loop(const Instruction* loop, const Instruction& last, const Instruction& next) {
  if (next.op != loop->op || next.to != last.to + 1) return false;
  switch (next.op) {
    case Op::variable:
    case Op::tangent: return next.a == last.a + 1;
    case Op::negate:
    case Op::square:
    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::divide: return next.a - last.a == loop[1].a - loop->a && next.b - last.b == loop[1].b - loop->b;
    default: return false;
  }
}

bool continues_loop(const Assignment* /*loop*/, const Assignment& last, const Assignment& next) {
  return last.condition == one && next.condition == one && next.target == last.target + 1 &&
         next.value == last.value + 1;
}

template <class Loop, class Item>
std::vector<Loop> find_loops(std::span<const Item> items) {
  std::vector<Loop> loops;
  for (uint32_t first = 0, last = 1; first < items.size(); first = last++) {
    while (last < items.size() && continues_loop(&items[first], items[last - 1], items[last])) ++last;
    if (last - first >= shortest_loop) loops.push_back({first, last});
  }
  return loops;
}

// The commonest strides are spelt out, so that the compiler can use vector instructions for them.
template <Op op>
SALTUS_VECTORISED void strided(double* slot, std::span<const Instruction> code) {
  double* to = slot + code[0].to;
  const double *a = slot + code[0].a, *b = slot + code[0].b;
  const auto loop = [&, n = std::ssize(code)](ptrdiff_t a_stride, ptrdiff_t b_stride) {
    for (ptrdiff_t i = 0; i < n; ++i) to[i] = apply(op, a[i * a_stride], b[i * b_stride], 0);
  };
  const ptrdiff_t a_stride = ptrdiff_t{code[1].a} - code[0].a, b_stride = ptrdiff_t{code[1].b} - code[0].b;
  if (a_stride == 1 && b_stride == 1)
    loop(1, 1);
  else if (a_stride == 1 && b_stride == 0)
    loop(1, 0);
  else if (a_stride == 0 && b_stride == 1)
    loop(0, 1);
  else
    loop(a_stride, b_stride);
}

}  // namespace

Tape::Tape(const Graph& graph, std::vector<Assignment> assignments, std::span<const uint32_t> mode_counts)
    : program_(graph, std::move(assignments), mode_counts),
      columns_(graph.columns()),
      slot_of_(program_.arrange(graph)),
      slots_(std::ranges::max(slot_of_) + 1) {
  for (Id id = 0; id < graph.size(); ++id)
    if (slot_of_[id] != zero) slots_[slot_of_[id]] = graph[id].value;
  hot_.resize(program_.block_count());
  for (size_t block = 0; block < program_.block_count(); ++block) {
    Loops own{find_loops<Loop>(program_.code(block)), find_loops<Loop>(program_.stores(block))};
    const size_t size = program_.code(block).size() + program_.stores(block).size();
    size_t cost = size;
    for (const std::vector<Loop>* loops : {&own.code, &own.stores})
      for (const Loop& loop : *loops) cost = cost + cost_of_a_loop - (loop.last - loop.first);
    // Long loops are faster as they are, but the rest takes four times as long if it is interpreted.
    if (4 * cost > size) hot_[block].runs_left = runs_before_compiling + work_before_compiling / (size + 4);
    if (own.code.empty() && own.stores.empty()) continue;
    loops_.resize(program_.block_count());
    loops_[block] = std::move(own);
  }
}

Tape::Tape(const Graph& graph, std::span<const Id> roots) : Tape(graph, in_order(roots)) {}

[[gnu::always_inline]] inline void Tape::run_each(std::span<const Instruction> code, const Inputs& inputs) {
  double* const slot = slots_.data();
  for (const Instruction& i : code) {
    double& result = slot[i.to];
    switch (i.op) {
      case Op::variable: result = inputs.x[i.a]; break;
      case Op::time: result = inputs.t; break;
      case Op::count: result = inputs.j; break;
      case Op::held_sign: result = inputs.signs[i.a]; break;
      case Op::in_mode: result = static_cast<Id>(inputs.modes[i.a]) == i.b ? 1 : 0; break;
      case Op::tangent: result = inputs.dx[i.a]; break;
      case Op::time_tangent: result = inputs.dt; break;
      case Op::external: result = inputs.externals[i.a]; break;
      case Op::discrete: result = std::nearbyint(inputs.x[i.a]); break;
      case Op::segment:
      case Op::entry: result = columns_[static_cast<size_t>(slot[i.b])]->apply(i.op, slot[i.a]); break;
      // The commonest operations skip the second dispatch.
      case Op::negate: result = -slot[i.a]; break;
      case Op::square: result = slot[i.a] * slot[i.a]; break;
      case Op::add: result = slot[i.a] + slot[i.b]; break;
      case Op::subtract: result = slot[i.a] - slot[i.b]; break;
      case Op::multiply: result = slot[i.a] * slot[i.b]; break;
      default: result = apply(i.op, slot[i.a], slot[i.b], slot[i.c]);
    }
  }
}

[[gnu::always_inline]] inline void Tape::store_each(std::span<const Assignment> stores, double* out) const {
  const double* const slot = slots_.data();
  for (const Assignment& store : stores)
    if (slot[store.condition] == 1) out[store.target] = slot[store.value];
}

void Tape::run_loop(std::span<const Instruction> code, const Inputs& inputs) {
  double* const slot = slots_.data();
  switch (const Instruction& first = code[0]; first.op) {
    case Op::variable: std::copy_n(inputs.x + first.a, code.size(), slot + first.to); break;
    case Op::tangent: std::copy_n(inputs.dx + first.a, code.size(), slot + first.to); break;
    case Op::negate: strided<Op::negate>(slot, code); break;
    case Op::square: strided<Op::square>(slot, code); break;
    case Op::add: strided<Op::add>(slot, code); break;
    case Op::subtract: strided<Op::subtract>(slot, code); break;
    case Op::multiply: strided<Op::multiply>(slot, code); break;
    default: strided<Op::divide>(slot, code);
  }
}

void Tape::run_with_loops(size_t block, const Inputs& inputs, double* out) {
  const std::span<const Instruction> code = program_.code(block);
  size_t done = 0;
  for (auto loop = loops_[block].code.begin();; done = loop++->last) {
    const bool is_last = loop == loops_[block].code.end();
    run_each(code.subspan(done, (is_last ? code.size() : loop->first) - done), inputs);
    if (is_last) break;
    run_loop(code.subspan(loop->first, loop->last - loop->first), inputs);
  }
  const std::span<const Assignment> stores = program_.stores(block);
  done = 0;
  for (const auto [first, last] : loops_[block].stores) {
    store_each(stores.subspan(done, first - done), out);
    std::copy_n(&slots_[stores[first].value], last - first, out + stores[first].target);
    done = last;
  }
  store_each(stores.subspan(done), out);
}

void Tape::run_modes(const Inputs& inputs, double* out) {
  program_.for_current_blocks(inputs.modes, [&](size_t block) { run_block(block, inputs, out); });
}

void Tape::interpret(size_t block, const Inputs& inputs, double* out) {
  if (Hot& hot = hot_[block]; hot.runs_left > 0 && --hot.runs_left == 0)
    hot.code = compile_block(program_.code(block), program_.stores(block));
  if (!loops_.empty()) return run_with_loops(block, inputs, out);
  run_each(program_.code(block), inputs);
  store_each(program_.stores(block), out);
}

}  // namespace saltus::expressions
