// Expressions as one graph, in which equal subexpressions are one node and constants are folded.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <span>
#include <stdexcept>
#include <vector>

#include "expressions/column.hpp"
#include "expressions/operations.hpp"

namespace saltus::expressions {

// A node's operands have smaller ids than it has.
using Id = uint32_t;
inline constexpr Id zero = 0, one = 1;  // also false and true
inline constexpr Id no_id = ~Id{0};

struct Node {
  Op op = Op::constant;
  bool branches = false;          // it or something below it is a branch
  bool may_be_undefined = false;  // it or something below it has a restricted domain
  std::array<Id, 3> in{};         // the operands, an input's indices, or a constant's slope
  double value = 0;               // of a constant

  std::span<const Id> operands() const { return {in.data(), arity(op)}; }
};

using Ids = std::shared_ptr<const std::vector<Id>>;

// Operands that an operation cannot take. The parser adds the place.
struct BadOperands : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// A few words can ask for any number of operations on elements. This many take about a gigabyte.
inline constexpr size_t most_work = 30'000'000;

class Graph {
 public:
  Graph();

  Id constant(double value);
  // A constant that changes with the one quantity that is varied. Folding carries its slope along, and no
  // simplification takes it for the plain number.
  Id constant(double value, double slope);
  double slope_of(Id constant) const { return nodes_[nodes_[constant].in[0]].value; }
  // Whether a column holds such a constant, and so has lost its slope.
  bool has_lost_slope() const { return has_lost_slope_; }
  Id input(Op op, uint32_t index = 0, uint32_t second_index = 0);
  Id variable(uint32_t index) { return input(Op::variable, index); }
  // Simplifies, but never reorders arithmetic. 0*x is 0 for every x.
  Id make(Op op, Id a, Id b = zero, Id c = zero);

  // Keeps these constants as a column, and gives the second operand of Op::segment and Op::entry. Throws
  // BadOperands.
  Id column(const Ids& constants);
  const Column& column(Id id) const { return *columns_[static_cast<size_t>(nodes_[id].value)]; }
  const Columns& columns() const { return columns_; }

  // Comes before work whose amount the length of the text does not bound. Throws BadOperands past most_work.
  void spend(size_t work);
  bool is_exhausted() const { return work_ > most_work; }

  // By value, because making a node moves the others.
  Node operator[](Id id) const { return nodes_[id]; }
  bool is_constant(Id id) const { return nodes_[id].op == Op::constant; }
  Id size() const { return static_cast<Id>(nodes_.size()); }

 private:
  bool is_plain(Id id) const { return is_constant(id) && nodes_[id].in[0] == zero; }
  Id folded(Op op, Id a, Id b, Id c);
  Id simplified(Op op, Id a, Id b, Id c);
  Id sum(Id a, Id b);
  Id difference(Id a, Id b);
  Id product(Id a, Id b);
  Id power(Id base, double exponent);
  Id of_ordered_difference(Op op, Id angle);
  Id beside_infinity(Op op, Id a, Id b) const;
  Id intern(const Node& node);
  Id& bucket(const Node& node);

  std::vector<Node> nodes_;
  std::vector<Id> table_;  // open addressing
  Columns columns_;
  std::map<Ids, Id> columns_by_address_;
  std::map<std::vector<Id>, Id> columns_by_value_;
  size_t work_ = 0;
  bool has_lost_slope_ = false;
};

// Visits nodes after their operands, each once until `forget`. It does not recurse: graphs can be very deep.
class Walk {
 public:
  explicit Walk(const Graph& graph) : graph_(graph) {}
  void forget() { ++round_; }

  // Leaves out the nodes that `wanted` refuses, and what lies below them. `visit` may make nodes.
  template <class Wanted, class Visit>
  void from(Id root, Wanted wanted, Visit visit) {
    if (root >= seen_.size()) seen_.resize(2 * size_t{graph_.size()});
    const auto enter = [&](Id id) {
      if (seen_[id] == round_ || !wanted(id)) return;
      seen_[id] = round_;
      path_.push_back({id, 0});
    };
    enter(root);
    while (!path_.empty()) {
      const Step step = path_.back();
      const Node node = graph_[step.id];
      if (step.next < arity(node.op)) {
        ++path_.back().next;
        enter(node.in[step.next]);
      } else {
        path_.pop_back();
        visit(step.id);
      }
    }
  }
  template <class Visit>
  void from(Id root, Visit visit) {
    const auto all = [](Id) { return true; };
    from(root, all, visit);
  }

 private:
  struct Step {
    Id id;
    uint32_t next;
  };
  const Graph& graph_;
  std::vector<uint32_t> seen_;
  std::vector<Step> path_;
  uint32_t round_ = 1;
};

}  // namespace saltus::expressions
