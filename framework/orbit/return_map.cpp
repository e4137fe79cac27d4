#include "orbit/return_map.hpp"

#include <cmath>

#include "engine/engine.hpp"
#include "engine/state.hpp"
#include "model/error.hpp"
#include "model/text.hpp"
#include "results/strings.hpp"

namespace saltus::orbit {
namespace {

// Newton's method may start a turn just short of the section.
constexpr double false_return = 1e-3;

class TurnRecorder final : public engine::Observer {
 public:
  TurnRecorder(Turn& turn, const std::vector<bool>& is_section, double not_before, int64_t returns)
      : turn_(turn), is_section_(is_section), not_before_(not_before), returns_(returns) {}

  bool has_returned() const { return returns_ == 0; }

  void started(engine::Sample& first) override { measure(first.point()); }
  void flowed(engine::Arc& arc) override {
    measure(arc.at((arc.from + arc.to) / 2).point());
    measure(arc.end().point());
  }
  void switched(const engine::SwitchEvent& event) override {
    if (event.t >= not_before_) turn_.switches.push_back(event.guard);
  }
  void jumped(const engine::JumpEvent& event) override {
    const saltus_point& p = event.after.point();
    measure(p);
    if (is_section_[event.jump] && p.t < not_before_) return;
    turn_.jumps.push_back(event.jump);
    if (!is_section_[event.jump] || --returns_ > 0) return;
    std::copy_n(p.x, turn_.to.x.size(), turn_.to.x.begin());
    std::copy_n(p.modes, turn_.to.modes.size(), turn_.to.modes.begin());
    throw engine::Halt{engine::Termination::stopped, {}};
  }

 private:
  void measure(const saltus_point& p) {
    for (size_t i = 0; i < turn_.peaks.size(); ++i)
      turn_.peaks[i] = std::max(turn_.peaks[i], std::abs(p.x[i]));
  }

  Turn& turn_;
  const std::vector<bool>& is_section_;
  double not_before_;
  int64_t returns_;
};

}  // namespace

ReturnMap::ReturnMap(std::unique_ptr<loader::Loaded> loaded, const Section& section)
    : loaded_(std::move(loaded)), section_(section) {
  std::vector<std::string> names;
  for (const engine::Jump& jump : loaded_->system().layout.jumps) {
    is_section_.push_back(!jump.silent && jump.name == section.jump);
    if (is_section_.back()) is_clocked_ = is_clocked_ && jump.trigger == SALTUS_EVERY;
    if (!jump.silent) names.push_back(jump.name);
  }
  if (names.empty()) throw model::InputError("--section: the model has no jumps, and a section is one");
  if (std::find(is_section_.begin(), is_section_.end(), true) == is_section_.end())
    throw model::InputError("--section: " + model::unknown_name("jump", section.jump, names));
}

Turn ReturnMap::run(const Point& from, double delay, double not_before, int64_t returns,
                    bool with_jacobian) const {
  engine::System system = loaded_->system();
  system.initial_state = from.x;
  system.initial_modes = from.modes;
  engine::Settings settings = loaded_->model().settings;
  settings.horizon.start += delay;
  settings.horizon.time += delay;
  settings.interrupt = section_.interrupt;

  std::vector<engine::Variation> variations(with_jacobian ? size() : 0);
  double largest = 0;
  for (size_t i = 0; i < size(); ++i) largest = std::max(largest, std::abs(from.x[i]));
  for (size_t i = 0; i < variations.size(); ++i) {
    engine::Variation& variation = variations[i];
    variation.scale = largest > 0 ? std::max(std::abs(from.x[i]), largest / 100) : 1;
    variation.direction.resize(from.x.size());
    variation.direction[i] = 1;
    if (system.memory.take == nullptr) continue;
    while (copies_.size() < 2 * i + 2) copies_.push_back(loaded_->reload(loaded_->model().document));
    const double step = engine::difference_step * variation.scale;
    variation.neighbours = {{&copies_[2 * i]->system(), settings.horizon, step},
                            {&copies_[2 * i + 1]->system(), settings.horizon, -step}};
  }

  Turn turn{.from = from, .to = from, .peaks = std::vector<double>(size())};
  TurnRecorder recorder(turn, is_section_, settings.horizon.start + not_before, returns);
  const engine::Outcome outcome =
      engine::run(system, settings, std::array<engine::Observer*, 1>{&recorder}, variations);
  if (outcome.termination == engine::Termination::interrupted) throw Interrupted{};
  if (!recorder.has_returned())
    throw Failure("the run ends as " + std::string(name(outcome.termination)) + " at t = " +
                  results::rounded(outcome.t, 10) + " before the jump " + model::in_quotes(section_.jump) +
                  " has come" + (outcome.reason.empty() ? "" : ": " + outcome.reason));
  turn.period = outcome.t - settings.horizon.start;
  for (const engine::Derivative& column : outcome.derivatives) {
    if (!column.reason.empty())
      throw Failure("the return map has no derivative: " + column.reason, Failure::Kind::sequence);
    turn.jacobian.insert(turn.jacobian.end(), column.state.begin(), column.state.end());
  }
  return turn;
}

Turn ReturnMap::opening(int64_t occurrence) const {
  const engine::System& system = loaded_->system();
  return run({system.initial_state, system.initial_modes}, 0, 0, occurrence, false);
}

Turn ReturnMap::turn(const Point& from, double period, bool with_jacobian) const {
  return run(from, 0, false_return * period / static_cast<double>(section_.returns), section_.returns,
             with_jacobian);
}

Turn ReturnMap::turns(const Point& from, double period, int64_t count, double delay) const {
  return run(from, delay, false_return * period / static_cast<double>(section_.returns),
             count * section_.returns, false);
}

simulation::Origin ReturnMap::origin(const Turn& turn) const {
  engine::Horizon horizon = loaded_->model().settings.horizon;
  horizon.jumps = std::ssize(turn.jumps);
  return {turn.from.x, turn.from.modes, horizon};
}

}  // namespace saltus::orbit
