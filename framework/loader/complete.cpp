#include "loader/complete.hpp"

#include <cmath>

#include "expressions/parser.hpp"
#include "expressions/symbols_extension.hpp"
#include "loader/log.hpp"
#include "model/unused.hpp"

namespace saltus::loader {
namespace {

using expressions::SymbolsExtension;
using model::Value;

// The numbers among the parameters that a plugin declares, with their defaults.
class DeclaredParameters final : public expressions::Scope {
 public:
  DeclaredParameters(Context& context, const Arguments& arguments)
      : context_(context), arguments_(arguments) {}

  std::optional<double> evaluate(const Value& text) {
    try {
      const expressions::Expression result = parse(graph_, text.text, *this);
      const double value = graph_[result.id].value;
      if (result.type == expressions::Type::number && graph_.is_constant(result.id) && std::isfinite(value))
        return value;
      if (context_.mistakes.empty())  // a parameter that was refused has no value
        context_.refuse(text.place, "the value of " + describe(text) + " is not a finite number");
    } catch (const expressions::SyntaxError& error) {
      context_.refuse(text.place_of(error.offset), error.what());
    }
    return std::nullopt;
  }

  expressions::Expression lookup(std::string_view name, size_t offset) override {
    std::vector<std::string> known;
    for (const Argument& argument : arguments_.all()) {
      const Parameter& parameter = argument.parameter;
      if (parameter.type != SALTUS_NUMBER && parameter.type != SALTUS_INTEGER) continue;
      if (parameter.name == name)
        return {graph_.constant(argument.given != nullptr ? argument.view.number : parameter.default_number)};
      known.push_back(parameter.name);
    }
    throw expressions::SyntaxError(offset, model::unknown_name("parameter", name, known));
  }

 private:
  Context& context_;
  const Arguments& arguments_;
  expressions::Graph graph_;
};

const SymbolsExtension* symbols_of(Instance& instance) {
  const void* table = nullptr;
  if (instance.plugin().extension != nullptr && instance.arguments().takes_section("parameters"))
    instance.attempt("extension", [&] {
      table = instance.plugin().extension(instance.self(), SymbolsExtension::name);
      return 0;
    });
  return static_cast<const SymbolsExtension*>(table);
}

}  // namespace

void complete(model::Model& model, Context& context, Instance& instance,
              const std::vector<engine::Variable>& states) {
  const SymbolsExtension* symbols = symbols_of(instance);
  const auto evaluate = [&](const Value& text) -> std::optional<double> {
    if (symbols == nullptr) return DeclaredParameters(context, instance.arguments()).evaluate(text);
    double value = 0;
    const auto call = [&] { return symbols->evaluate(instance.self(), context.node(text), &value); };
    return instance.attempt("evaluate", call) ? std::optional(value) : std::nullopt;
  };
  model::complete(model, evaluate, states, context.mistakes);
  if (!context.mistakes.empty()) return;

  const auto is_used = [&](const Value& value) {
    return symbols == nullptr || symbols->is_used(instance.self(), context.node(value));
  };
  for (model::Warning& warning : model::unused_assignments(model.document, is_used))
    model.warnings.push_back(std::move(warning));
  if (!context.quiet)
    for (const model::Warning& warning : model.warnings) log(SALTUS_WARNING, warning.message);
}

std::optional<double> size_of_varied(Instance& instance) {
  const SymbolsExtension* symbols = symbols_of(instance);
  double size = 0;
  return symbols != nullptr && symbols->varied_size(instance.self(), &size) ? std::optional(size)
                                                                            : std::nullopt;
}

void check_expressions(model::Model& model, Context& context, const Instance& instance) {
  if (instance.arguments().takes_section("parameters")) return;
  DeclaredParameters parameters(context, instance.arguments());
  model::Mistakes doubtful;  // the values and the states that they rest on may be missing
  model::complete(
      model, [&](const Value& text) { return parameters.evaluate(text); }, {}, doubtful);
}

}  // namespace saltus::loader
