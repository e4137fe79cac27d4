// Reads the keys of one map of a model.
#pragma once

#include <functional>

#include "model/error.hpp"

namespace saltus::model {

// The value of an expression in the parameters. It gives nothing after a mistake, which it has noted.
using Evaluate = std::function<std::optional<double>(const Value& expression)>;

struct Range {
  const char* description;
  bool (*holds)(double);
};
inline constexpr Range any_number{"a number", [](double) { return true; }};
inline constexpr Range positive{"a number above 0", [](double x) { return x > 0; }};

// Each reader gives nothing if its key is absent or wrong, and notes the mistake.
class Section {
 public:
  using Names = std::span<const std::string>;

  Section(const Value* map, std::string_view name, Mistakes& mistakes)
      : map_(map), name_(name), mistakes_(mistakes) {}

  const Value* find(std::string_view key) const { return map_ ? map_->find(key) : nullptr; }
  // False if it is not a map or has an unknown key, either of which explains a key that is missing.
  bool well_formed() const { return well_formed_; }
  // The map under `key`, whose own keys must be among `known`.
  Section section(std::string_view key, Names known, std::string_view example) const;

  std::optional<double> number(std::string_view key, Range range) const;
  // The same for a value that stands under `key`, such as an item of its list. With `evaluate` it may be an
  // expression.
  std::optional<double> number(std::string_view key, const Value& value, Range range,
                               const Evaluate& evaluate = {}) const;
  // Whether the key is absent or infinite, which mean the same for a limit.
  bool is_unlimited(std::string_view key) const;
  const std::string* text(std::string_view key) const;

  // `choices` follow the order of the enumeration.
  template <class Enum>
  void choose(std::string_view key, Names choices, std::string_view what, Enum& chosen) const {
    if (const std::optional<size_t> index = choice(key, choices, what)) chosen = static_cast<Enum>(*index);
  }

  void refuse(std::string_view key, std::string_view expected) const { refuse(key, *find(key), expected); }
  void refuse(std::string_view key, const Value& value, std::string_view expected) const;

 private:
  std::optional<size_t> choice(std::string_view key, Names choices, std::string_view what) const;

  const Value* map_;
  std::string_view name_;
  Mistakes& mistakes_;
  bool well_formed_ = true;
};

}  // namespace saltus::model
