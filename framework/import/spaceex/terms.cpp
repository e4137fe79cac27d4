#include "import/spaceex/terms.hpp"

#include "expressions/parser.hpp"

namespace saltus::import {
namespace {

using expressions::Id;

class Expansion final : public expressions::Scope {
 public:
  Expansion(Terms& terms, Network& network, const Terms::Store& store)
      : terms_(terms), network_(network), store_(store) {}

  Id parse(const Formula& formula) {
    terms_.effort += formula.size();
    return expressions::parse(terms_.graph, text_of(formula), *this).id;
  }

  expressions::Expression lookup(std::string_view name, size_t /*offset*/) override {
    if (const auto known = store_.find(name); known != store_.end()) return {known->second};
    if (const auto known = expanded_.find(name); known != expanded_.end()) return {known->second};
    const Variable& variable = network_[name];
    if (variable.role == Variable::Role::parameter || variable.definition.empty())
      return {terms_.graph.variable(static_cast<uint32_t>(network_.index.find(name)->second))};
    refuse_circular_definition(++depth_, variable.place);
    const Id id = parse(variable.definition);
    --depth_;
    expanded_.emplace(name, id);
    return {id};
  }

 private:
  Terms& terms_;
  Network& network_;
  const Terms::Store& store_;
  Terms::Store expanded_;
  size_t depth_ = 0;
};

}  // namespace

Id Terms::of(const Formula& formula, const Store& store) {
  return Expansion(*this, network_, store).parse(formula);
}

Id Terms::excess(const Chain& comparison, const Store& store) {
  const size_t smaller = comparison.relations[0][0] == '>' ? 1 : 0;
  const Id a = of(comparison.sides[smaller], store), b = of(comparison.sides[1 - smaller], store);
  return graph.make(expressions::Op::subtract, a, b);
}

}  // namespace saltus::import
