#include "expressions/program.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace saltus::expressions {
namespace {

constexpr int32_t unused = -2, shared = -1;

// For each node, the only automaton that needs it, or `shared`, or `unused`.
std::vector<int32_t> owners(const Graph& graph, std::span<const Assignment> assignments) {
  std::vector<int32_t> owner(graph.size(), unused);
  const auto claim = [&](Id id, int32_t by) {
    owner[id] = owner[id] == unused || owner[id] == by ? by : shared;
  };
  for (const Assignment& assignment : assignments) {
    claim(assignment.value, assignment.mode.automaton);
    claim(assignment.condition, assignment.mode.automaton);
  }
  for (Id id = graph.size(); id-- > 0;) {
    if (owner[id] == unused) continue;
    const Node node = graph[id];
    for (const Id operand : node.operands()) claim(operand, owner[id]);
  }
  return owner;
}

// A stable counting sort, for keys that are small numbers.
template <class Key>
void sort_by_count(std::span<Instruction> code, Key key) {
  std::vector<uint32_t> starts;
  for (const Instruction& i : code) {
    if (key(i) + 1 >= starts.size()) starts.resize(2 * (key(i) + 1));
    ++starts[key(i) + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (const Instruction& i : std::vector(code.begin(), code.end())) code[starts[key(i)]++] = i;
}

}  // namespace

Program::Program(const Graph& graph, std::vector<Assignment> assignments,
                 std::span<const uint32_t> mode_counts) {
  size_t blocks = 1;
  for (const uint32_t count : mode_counts) {
    first_.push_back(blocks);
    blocks += count;
  }
  const auto by_mode = [](const Assignment& a, const Assignment& b) { return a.mode < b.mode; };
  if (!std::is_sorted(assignments.begin(), assignments.end(), by_mode))
    std::stable_sort(assignments.begin(), assignments.end(), by_mode);

  const std::vector<int32_t> owner = owners(graph, assignments);
  const auto emit = [&](Id id) {
    const Node node = graph[id];
    if (node.op != Op::constant) code_.push_back({node.op, id, node.in[0], node.in[1], node.in[2]});
  };
  code_.reserve(graph.size() - std::count(owner.begin(), owner.end(), unused));
  stores_.reserve(assignments.size());
  ends_.reserve(blocks + 1);
  ends_.push_back({0, 0});
  for (Id id = 0; id < graph.size(); ++id)
    if (owner[id] == shared) emit(id);

  Walk walk(graph);
  const auto is_own = [&](Id id) { return owner[id] != shared; };
  auto next = assignments.begin();
  for (size_t block = 0; block < blocks; ++block) {
    const auto first = std::ssize(code_);
    for (walk.forget(); next != assignments.end() && block_of(next->mode) == block; ++next) {
      if (block > 0) {
        for (const Id root : {next->condition, next->value}) walk.from(root, is_own, emit);
        if (involved_.empty() || involved_.back() != next->mode.automaton)
          involved_.push_back(next->mode.automaton);
      }
      if (next->target != no_id)
        stores_.push_back(*next);
      else
        kept_.insert(kept_.end(), {next->value, next->condition});
    }
    // The order of their making keeps the elements of an array side by side.
    std::sort(code_.begin() + first, code_.end(),
              [](const Instruction& a, const Instruction& b) { return a.to < b.to; });
    ends_.push_back({code_.size(), stores_.size()});
  }
}

void Program::sort_by_level(const Graph& graph) {
  // A shorter block has too few like instructions for a loop, and is fastest with each result used at once.
  constexpr size_t shortest_sorted = 128;
  std::vector<uint32_t> depths;
  for (size_t block = 0; block < block_count(); ++block) {
    const std::span own(code_.data() + ends_[block].code, code(block).size());
    if (own.size() < shortest_sorted) continue;
    depths.resize(graph.size());
    for (const Instruction& i : own) {
      const Node node = graph[i.to];
      for (const Id operand : node.operands()) depths[i.to] = std::max(depths[i.to], depths[operand] + 1);
    }
    sort_by_count(own, [](const Instruction& i) { return static_cast<size_t>(i.op); });
    sort_by_count(own, [&](const Instruction& i) { return size_t{depths[i.to]}; });
    std::stable_sort(stores_.data() + ends_[block].stores, stores_.data() + ends_[block + 1].stores,
                     [](const Assignment& a, const Assignment& b) { return a.target < b.target; });
  }
}

std::vector<Id> Program::arrange(const Graph& graph) {
  sort_by_level(graph);
  std::vector<Id> slots(graph.size(), zero);
  slots[one] = one;
  Id count = one + 1;
  const auto place = [&](Id& id) {
    if (id != zero && slots[id] == zero) slots[id] = count++;
    id = slots[id];
  };
  // The results come first, which leaves the constants for the second pass.
  for (Instruction& i : code_) place(i.to);
  for (Instruction& i : code_)
    for (size_t k = 0; k < arity(i.op); ++k) place(*std::array{&i.a, &i.b, &i.c}[k]);
  for (Assignment& store : stores_) {
    place(store.value);
    place(store.condition);
  }
  std::ranges::for_each(std::exchange(kept_, {}), place);
  return slots;
}

}  // namespace saltus::expressions
