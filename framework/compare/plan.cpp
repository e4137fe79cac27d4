#include "compare/plan.hpp"

#include <algorithm>
#include <cmath>

#include "compare/variants.hpp"
#include "results/strings.hpp"

namespace saltus::compare {
namespace {

using model::InputError;
using model::Value;

constexpr size_t most_default_plots = 8;

std::string trimmed(std::string_view text) {
  const size_t first = text.find_first_not_of(' ');
  return first == std::string_view::npos
             ? ""
             : std::string(text.substr(first, text.find_last_not_of(' ') + 1 - first));
}

Value scalar(std::string text, const model::Place& place = {}) {
  return {.kind = Value::Kind::scalar, .text = std::move(text), .place = place};
}

// The value of a flag, with a place that messages can point at.
Value from_flag(const std::string& flag, const std::string& text) {
  return scalar(text, {std::make_shared<model::Source>(model::Source{flag, {}, text})});
}

// The outputs come first, since they are what a model's author chose to show. A long vector gives its start.
std::vector<std::string> quantities_of(const engine::Layout& layout) {
  std::vector<std::string> names;
  for (const auto* all : {&layout.outputs, &layout.states})
    for (const engine::Variable& variable : *all)
      for (size_t k = 0; k < std::min(variable.size, most_default_plots); ++k)
        names.push_back(engine::element_name(*all, variable.offset + k));
  return names;
}

size_t count_having(const Plan& plan, std::string_view name) {
  return std::count_if(plan.contenders.begin(), plan.contenders.end(),
                       [&](const Contender& each) { return find_column(each.layout(), name).has_value(); });
}

std::string known_quantity(const Plan& plan, const Value& name) {
  if (name.kind != Value::Kind::scalar)
    throw InputError(name.place, "expected the name of a state or an output");
  if (count_having(plan, name.text) > 0) return name.text;
  std::vector<std::string> known;
  for (const Contender& contender : plan.contenders)
    for (const std::string& each : quantities_of(contender.layout()))
      if (std::find(known.begin(), known.end(), each) == known.end()) known.push_back(each);
  throw InputError(name.place, model::unknown_name("state or output", name.text, known));
}

Goal read_goal(const Plan& plan, const Value& value) {
  const size_t sign = value.text.find_first_of("<>");
  if (sign != std::string::npos) {
    const size_t rest = sign + (value.text[sign + 1] == '=' ? 2 : 1);
    const std::optional<double> level = scalar(trimmed(value.text.substr(rest))).number();
    if (level && std::isfinite(*level))
      return {known_quantity(plan, scalar(trimmed(value.text.substr(0, sign)), value.place)),
              value.text[sign] == '>', *level};
  }
  throw InputError(value.place, "expected a name, <= or >=, and a number, such as gap <= 1e-6");
}

void add_plot(Plan& plan, const Value& name, const Value& range = {}) {
  Quantity quantity{known_quantity(plan, name)};
  if (range.kind != Value::Kind::empty) {
    if (range.kind == Value::Kind::list && range.items.size() == 2) {
      quantity.lower = range.items[0].number().value_or(engine::not_a_number);
      quantity.upper = range.items[1].number().value_or(engine::not_a_number);
    }
    if (!(quantity.lower < quantity.upper) || !std::isfinite(quantity.upper - quantity.lower))
      throw InputError(range.place, "expected the range of the plot, as [lower, upper]");
  }
  const auto is_same = [&](const Quantity& other) { return other.name == quantity.name; };
  if (std::none_of(plan.quantities.begin(), plan.quantities.end(), is_same))
    plan.quantities.push_back(quantity);
}

void read_plots(Plan& plan, const Value& plot) {
  if (plot.kind == Value::Kind::scalar) add_plot(plan, plot);
  for (size_t k = 0; k < plot.items.size(); ++k)
    plot.kind == Value::Kind::map ? add_plot(plan, plot.keys[k], plot.items[k])
                                  : add_plot(plan, plot.items[k]);
}

void plot_what_is_common(Plan& plan) {
  std::vector<std::string> names = quantities_of(plan.contenders[0].layout());
  std::stable_partition(names.begin(), names.end(),
                        [&](const std::string& name) { return plan.goal && name == plan.goal->quantity; });
  for (const std::string& name : names)
    if (count_having(plan, name) == plan.contenders.size() && plan.quantities.size() < most_default_plots)
      plan.quantities.push_back({name});
  if (plan.quantities.empty())
    throw InputError("the models have no state or output in common; name what to plot with --plot");
}

void check_keys(const Value& section) {
  const std::vector<std::string> keys{"plot", "reach"};
  if (section.kind != Value::Kind::map && section.kind != Value::Kind::empty)
    throw InputError(section.place, "expected a map with the keys plot and reach");
  for (const Value& key : section.keys)
    if (std::find(keys.begin(), keys.end(), key.text) == keys.end())
      throw InputError(key.place, model::unknown_name("key", key.text, keys));
}

void choose_measures(Plan& plan, const Value& section, const Requests& requests) {
  check_keys(section);
  if (!requests.reach.empty())
    plan.goal = read_goal(plan, from_flag("--reach", requests.reach));
  else if (const Value* reach = section.find("reach"))
    plan.goal = read_goal(plan, *reach);
  else if (count_having(plan, "gap") == plan.contenders.size())
    plan.goal = Goal{"gap", false, 1e-6};

  for (const std::string& name : requests.plot) add_plot(plan, from_flag("--plot", name));
  if (const Value* plot = section.find("plot"); plot != nullptr && requests.plot.empty())
    read_plots(plan, *plot);
  if (plan.quantities.empty()) plot_what_is_common(plan);
  if (plan.goal) add_plot(plan, scalar(plan.goal->quantity));
}

// "ball", "ball-2", "ball-3"
template <class Item>
std::string distinct(const std::string& wanted, const std::vector<Item>& items, std::string Item::*name) {
  std::string candidate = wanted;
  const auto is_taken = [&](const Item& item) { return item.*name == candidate; };
  for (int k = 2; std::any_of(items.begin(), items.end(), is_taken); ++k)
    candidate = wanted + "-" + std::to_string(k);
  return candidate;
}

// A variant with no name takes its model's.
Plan make_plan(std::vector<Variant> variants, const Value& section, const Requests& requests,
               loader::Loader& loader) {
  Plan plan;
  model::Mistakes mistakes;
  for (Variant& variant : variants) {
    try {
      std::unique_ptr<loader::Loaded> loaded = loader.load(std::move(variant.document));
      const std::string& name = variant.name.empty() ? loaded->model().name : variant.name;
      plan.contenders.push_back({distinct(name, plan.contenders, &Contender::name), std::move(loaded)});
    } catch (const InputError& error) {
      mistakes.add(error);
    }
  }
  mistakes.throw_if_any();
  choose_measures(plan, section, requests);
  return plan;
}

}  // namespace

std::string Goal::text() const { return quantity + (from_below ? " >= " : " <= ") + results::exact(level); }

std::optional<Column> find_column(const engine::Layout& layout, std::string_view name) {
  size_t first = 0;
  for (const auto* all : {&layout.states, &layout.outputs}) {
    for (const engine::Variable& variable : *all)
      for (size_t k = 0; k < variable.size && name.starts_with(variable.name); ++k)
        if (engine::element_name(*all, variable.offset + k) == name)
          return Column{first + variable.offset + k, &variable};
    first = layout.state_size();
  }
  return std::nullopt;
}

std::vector<Plan> make_plans(std::vector<Value> documents, const Requests& requests, loader::Loader& loader) {
  std::vector<Plan> plans;
  model::Mistakes mistakes;
  const auto add = [&](const std::string& title, const std::string& folder, const auto& make) {
    try {
      Plan plan = make();
      plan.title = title;
      plan.folder = distinct(folder, plans, &Plan::folder);
      plans.push_back(std::move(plan));
    } catch (const InputError& error) {
      mistakes.add(error);
    }
  };
  std::vector<Variant> plain;
  for (Value& document : documents) {
    if (document.find("variants") == nullptr) {
      plain.push_back({"", std::move(document)});
      continue;
    }
    const std::string stem = std::filesystem::path(document.place.source->name).stem();
    const Value *name = document.find("name"), *section = document.find("compare");
    add(name != nullptr ? name->text : stem, stem, [&] {
      return make_plan(expand_variants(document), section != nullptr ? *section : Value{}, requests, loader);
    });
  }
  if (!plain.empty())
    add("Comparison", "models", [&] { return make_plan(std::move(plain), {}, requests, loader); });
  mistakes.throw_if_any();
  return plans;
}

}  // namespace saltus::compare
