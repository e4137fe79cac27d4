#include "import/sbml/text.hpp"

#include <fmt/format.h>

#include <cmath>

namespace saltus::import::sbml {

Text literal(double value) {
  if (std::isnan(value)) return {"nan"};
  return {fmt::format("{}", value == 0 ? 0 : value), value < 0 ? Binding::sign : Binding::atom};
}

Text truth(bool value) { return {value ? "true" : "false", Binding::atom, true}; }

Text as_condition(const Text& value) {
  return value.is_condition ? value : infix({value, literal(0)}, " != ", Binding::comparison);
}

Text call(const std::string& function, const std::vector<Text>& arguments) {
  std::string text;
  for (const Text& argument : arguments) text += (text.empty() ? "" : ", ") + argument.text;
  return {function + "(" + text + ")"};
}

Text infix(const std::vector<Text>& operands, const std::string& sign, Binding binding) {
  if (operands.size() == 1) return operands[0];
  const auto tighter = static_cast<Binding>(static_cast<int>(binding) + 1);
  std::string text = operands[0].within(binding == Binding::comparison ? tighter : binding);
  for (size_t i = 1; i < operands.size(); ++i) text += sign + operands[i].within(tighter);
  return {text, binding, binding <= Binding::comparison};
}

Text operator+(const Text& a, const Text& b) {
  return a.text == "0" ? b : b.text == "0" ? a : infix({a, b}, " + ", Binding::sum);
}

Text operator-(const Text& a, const Text& b) {
  return b.text == "0" ? a : a.text == "0" ? -b : infix({a, b}, " - ", Binding::sum);
}

Text operator*(const Text& a, const Text& b) {
  return a.text == "1" ? b : b.text == "1" ? a : infix({a, b}, "*", Binding::product);
}

Text operator/(const Text& a, const Text& b) {
  return b.text == "1" ? a : infix({a, b}, "/", Binding::product);
}

Text operator-(const Text& a) {
  if (a.binding == Binding::product && !a.text.starts_with('-')) return {"-" + a.text, Binding::product};
  return {"-" + a.within(Binding::power), Binding::sign};
}

Text operator!(const Text& a) {
  return {"not " + as_condition(a).within(Binding::atom), Binding::negation, true};
}

Text power(const Text& base, const Text& exponent) {
  return {base.within(Binding::atom) + "^" + exponent.within(Binding::atom), Binding::power};
}

}  // namespace saltus::import::sbml
