// What systems and objectives share: parameters, messages and set-up.
#pragma once

#include <saltus/plugin.h>

#include <cmath>
#include <initializer_list>
#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace saltus {

inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

// Rules for a parameter; combine them with |.
inline constexpr uint32_t required = SALTUS_REQUIRED;
inline constexpr uint32_t positive = SALTUS_POSITIVE;
inline constexpr uint32_t non_negative = SALTUS_NON_NEGATIVE;

// Unwinds a plugin after the host has been told why.
struct Reported {};

class Instance {
 public:
  explicit Instance(saltus_host* host) : host_(host) {}
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  virtual ~Instance() = default;

  // Runs once all arguments are valid. Member initialisers run before that, and may see placeholders.
  virtual void prepare() {}

  saltus_host* host() const { return host_; }

 protected:
  // A `fallback` of `unknown` means no default.
  double parameter(const char* name, double fallback, const char* help, uint32_t rules = 0) {
    return argument({name, help, SALTUS_NUMBER, rules, fallback}).number;
  }
  int64_t integer(const char* name, int64_t fallback, const char* help, uint32_t rules = 0) {
    const double value = argument({name, help, SALTUS_INTEGER, rules, static_cast<double>(fallback)}).number;
    return std::isnan(value) ? fallback : static_cast<int64_t>(value);
  }
  bool boolean(const char* name, bool fallback, const char* help) {
    return argument({name, help, SALTUS_BOOLEAN, 0, fallback ? 1.0 : 0.0}).number == 1;
  }
  std::string text(const char* name, const char* fallback, const char* help, uint32_t rules = 0) {
    return argument({name, help, SALTUS_TEXT, rules, unknown, fallback}).text;
  }
  // The enumerator with the position of the chosen word. The first is the default.
  template <class Enum>
  Enum choice(const char* name, std::initializer_list<const char*> words, const char* help) {
    std::vector<const char*> list(words);
    list.push_back(nullptr);
    const double index = argument({name, help, SALTUS_TEXT, 0, unknown, list[0], list.data()}).number;
    return static_cast<Enum>(std::isnan(index) ? 0 : static_cast<int>(index));
  }
  std::span<const double> vector(const char* name, const char* help, uint32_t rules = 0) {
    const saltus_matrix& column = argument({name, help, SALTUS_VECTOR, rules, unknown}).matrix;
    return {column.values, column.rows};
  }
  saltus_matrix matrix(const char* name, const char* help, uint32_t rules = 0) {
    return argument({name, help, SALTUS_MATRIX, rules, unknown}).matrix;
  }
  const saltus_argument& argument(const saltus_parameter& declaration) {
    const saltus_argument* argument = host_->parameter(host_, &declaration);
    if (argument->node != nullptr) places_.emplace_back(declaration.name, argument->node);
    return *argument;
  }

  bool given(std::string_view parameter) const { return place(parameter) != nullptr; }
  // Returns `value`, and records it as the plugin's own choice for a parameter that was not given.
  double chose(const char* parameter, double value) const {
    host_->chose(host_, parameter, value);
    return value;
  }
  // Refuses the model, pointing at the parameter.
  [[noreturn]] void refuse(std::string_view parameter, const std::string& why) const {
    host_->report(host_, SALTUS_ERROR, place(parameter), 0, why.c_str());
    throw Reported{};
  }
  void warn(std::string_view parameter, const std::string& why) const {
    host_->report(host_, SALTUS_WARNING, place(parameter), 0, why.c_str());
  }

 private:
  const saltus_node* place(std::string_view parameter) const {
    for (const auto& [name, node] : places_)
      if (name == parameter) return node;
    return nullptr;
  }

  saltus_host* host_;
  std::vector<std::pair<std::string, const saltus_node*>> places_;
};

}  // namespace saltus
