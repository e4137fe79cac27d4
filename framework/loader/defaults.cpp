#include "loader/defaults.hpp"

#include <algorithm>
#include <cmath>

namespace saltus::loader {
namespace {

saltus_defaults defaults_of(Instance& instance) {
  const void* table = nullptr;
  if (instance.plugin().extension != nullptr)
    instance.attempt("extension", [&] {
      table = instance.plugin().extension(instance.self(), SALTUS_DEFAULTS);
      return 0;
    });
  return table != nullptr ? *static_cast<const saltus_defaults*>(table) : saltus_defaults{};
}

}  // namespace

void use_default_experiment(model::Model& model, Context& context, Instance& instance) {
  double start = engine::not_a_number, end = engine::not_a_number, rtol = engine::not_a_number;
  if (const auto experiment = defaults_of(instance).experiment)
    instance.attempt("experiment", [&] { return experiment(instance.self(), &start, &end, &rtol); });
  const auto lacks = [&](const char* section, const char* key) {
    const model::Value* map = model.document.find(section);
    return map == nullptr || map->find(key) == nullptr;
  };
  engine::Horizon& horizon = model.settings.horizon;
  if (std::isfinite(start) && lacks("horizon", "start")) horizon.start = start;
  if (std::isfinite(end) && lacks("horizon", "time")) horizon.time = end;
  if (rtol > 0 && rtol < 1 && lacks("solver", "rtol")) instance.set_rtol(model.settings.solver.rtol = rtol);

  if (!context.mistakes.empty()) return;  // one of them may be why
  const model::Value* given = model.document.find("horizon");
  const model::Place& place = (given != nullptr ? *given : model.document).place;
  if (std::isinf(horizon.time) && horizon.jumps == engine::no_jump_limit)
    context.refuse(
        place,
        "the run has no end: give 'horizon' a 'time' or a number of 'jumps', as in horizon: {time: 10}");
  if (horizon.time < horizon.start)
    context.refuse(place,
                   "with the plugin's default times the run would end before it starts; give 'horizon' both "
                   "a 'start' and a 'time'");
  if (!model.output_at.empty() && model.output_at.front() < horizon.start)
    context.refuse(model.document.find("output")->place,
                   "'output.at' has a time before the plugin's default start");
}

void use_nominals(model::Model& model, Instance& instance, size_t elements) {
  engine::SolverSettings& solver = model.settings.solver;
  const auto nominals = defaults_of(instance).nominals;
  if (nominals == nullptr || !solver.state_atol.empty()) return;
  std::vector<double> sizes(elements, engine::not_a_number);
  instance.attempt("nominals", [&] { return nominals(instance.self(), sizes.data()); });
  std::replace_if(
      sizes.begin(), sizes.end(), [](double size) { return !std::isnormal(size) || size < 0; }, 1.0);
  if (std::all_of(sizes.begin(), sizes.end(), [](double size) { return size == 1; })) return;
  for (const double size : sizes) solver.state_atol.push_back(solver.atol * size);
}

}  // namespace saltus::loader
