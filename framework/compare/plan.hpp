// What to compare: files -> loaded models, with the quantities to plot and the level to reach.
#pragma once

#include "loader/loader.hpp"

namespace saltus::compare {

// "gap <= 1e-6" or "temperature >= 20".
struct Goal {
  std::string quantity;
  bool from_below = false;
  double level = 0;

  bool is_met(double value) const { return from_below ? value >= level : value <= level; }
  std::string text() const;
};

// An element of a state or an output, such as "gap" or "x1[0]".
struct Quantity {
  std::string name;
  double lower = engine::not_a_number, upper = engine::not_a_number;  // of its plot; NaN fits the data
};

struct Contender {
  std::string name;
  std::unique_ptr<loader::Loaded> loaded;

  const engine::Layout& layout() const { return loaded->system().layout; }
};

struct Plan {
  std::string title;
  std::string folder;  // its name among several comparisons
  std::vector<Contender> contenders;
  std::vector<Quantity> quantities;  // each is in at least one contender
  std::optional<Goal> goal;
};

// From the command line. These take the place of a file's `compare` section.
struct Requests {
  std::vector<std::string> plot;
  std::string reach;
};

// Each document that lists `variants` is one comparison, and all the others together are one more. It loads
// every model, and throws model::InputError with every independent mistake.
std::vector<Plan> make_plans(std::vector<model::Value> documents, const Requests& requests,
                             loader::Loader& loader);

// Where a quantity is among the states followed by the outputs.
struct Column {
  size_t index;
  const engine::Variable* variable;
};
std::optional<Column> find_column(const engine::Layout& layout, std::string_view name);

}  // namespace saltus::compare
