// Written as a stream, in the order of fields.hpp, so that its cost is linear in the number of states.
#include <cmath>
#include <span>

#include "results/fields.hpp"
#include "results/strings.hpp"

namespace saltus::results {
namespace {

class Writer {
 public:
  std::string text;

  template <class T>
  void operator()(std::string_view key, T& value) {
    begin(key);
    write(value);
  }
  void if_known(std::string_view key, double value) {
    if (!std::isnan(value)) (*this)(key, value);
  }
  template <class T>
  void if_known(std::string_view key, std::optional<T>& value) {
    if (value) (*this)(key, value);
  }
  template <class Body>
  void group(std::string_view key, Body body) {
    begin(key);
    nest('{', '}', body);
  }
  template <class T>
  void by_name(std::string_view key, std::vector<T>& items) {
    group(key, [&] {
      for (T& item : items) (*this)(item.name, item);
    });
  }
  void values(std::string_view key, const std::vector<engine::Variable>& variables,
              std::vector<double>& all) {
    all.resize(engine::Layout::extent(variables), engine::not_a_number);
    group(key, [&] {
      for (const engine::Variable& variable : variables) {
        begin(variable.name);
        if (variable.is_vector) text += '[';
        for (size_t k = 0; k < variable.size; ++k) {
          if (k > 0) text += ", ";
          write(all[variable.offset + k]);
        }
        if (variable.is_vector) text += ']';
      }
    });
  }
  void modes(std::string_view key, std::vector<analysis::Automaton>& automata) {
    if (automata.empty()) return (*this)(key, engine::not_a_number);
    if (automata.size() == 1 && automata[0].name.empty()) return (*this)(key, automata[0].mode);
    group(key, [&] {
      for (analysis::Automaton& automaton : automata) (*this)(automaton.name, automaton.mode);
    });
  }

  template <class T>
  void write(T& value) {
    using Plain = std::remove_const_t<T>;
    if constexpr (std::is_same_v<Plain, bool>)
      text += value ? "true" : "false";
    else if constexpr (std::is_integral_v<Plain>)
      text += std::to_string(value);
    else if constexpr (std::is_same_v<Plain, double>)
      text += std::isfinite(value) ? real(value) : "null";
    else if constexpr (std::is_same_v<Plain, std::string>)
      text += json_string(value);
    else if constexpr (std::is_enum_v<Plain>)
      text += json_string(enum_name(value));
    else
      nest('{', '}', [&] { fields(*this, value); });
  }
  template <class T>
  void write(std::optional<T>& value) {
    value ? write(*value) : write(engine::not_a_number);
  }
  template <class T>
  void write(std::vector<T>& items) {
    nest('[', ']', [&] {
      for (T& item : items) next_line(), write(item);
    });
  }
  void write(std::map<std::string, std::string>& items) {
    nest('{', '}', [&] {
      for (auto& [key, value] : items) (*this)(key, value);
    });
  }
  // Counters are among these, so whole numbers have no fraction.
  void write(std::map<std::string, double>& items) {
    nest('{', '}', [&] {
      for (auto& [key, value] : items) {
        begin(key);
        const bool whole = std::abs(value) < 1e15 && value == std::trunc(value);
        whole ? void(text += std::to_string(static_cast<int64_t>(value))) : write(value);
      }
    });
  }

 private:
  template <class Enum>
  static std::string_view enum_name(Enum value) {
    using analysis::name;
    return name(value);
  }
  // With a fraction or an exponent, so that a typed reader sees the same type in every run.
  static std::string real(double value) {
    const std::string digits = exact(value);
    return digits.find_first_of(".e") == std::string::npos ? digits + ".0" : digits;
  }
  void next_line() {
    text += empty_ ? "\n" : ",\n";
    text.append(2 * depth_, ' ');
    empty_ = false;
  }
  void begin(std::string_view key) {
    next_line();
    text += json_string(key) + ": ";
  }
  template <class Body>
  void nest(char open, char close, Body body) {
    text += open;
    ++depth_;
    empty_ = true;
    body();
    --depth_;
    if (!empty_) text.append("\n").append(2 * depth_, ' ');
    text += close;
    empty_ = false;
  }

  size_t depth_ = 0;
  bool empty_ = true;
};

}  // namespace

std::string to_json(const Record& record) {
  Record copy = record;  // the list of fields also serves the reader, so it wants them mutable
  Writer writer;
  writer.write(copy);
  return writer.text + '\n';
}

}  // namespace saltus::results
