// Shows a run to its observers.
#pragma once

#include <algorithm>

#include "engine/flow/ode_adapter.hpp"
#include "engine/observer.hpp"

namespace saltus::engine {

class ObserverList final : Arc {
 public:
  ObserverList(const System& system, OdeAdapter& ode, ConstrainedFlow& flow, const State& state,
               std::span<Observer* const> observers)
      : ode_(ode),
        state_(state),
        observers_(observers.begin(), observers.end()),
        current_(system, flow),
        other_(system, flow),
        x_(state.x.size()) {}

  void add(Observer& observer) { observers_.push_back(&observer); }

  void started() { tell(&Observer::started, current_.show(state_.point())); }
  void ended() { tell(&Observer::ended, current_.show(state_.point())); }

  // The state has flowed from `began`, within the step, to where it is now.
  void flowed(solvers::Stepper& step, double began, double flow_time, bool held) {
    step_ = &step;
    from = began;
    to = state_.t.high;
    duration = flow_time;
    sliding = held;
    current_.show(state_.point());
    tell(&Observer::flowed, static_cast<Arc&>(*this));
  }

  // A jump from this point comes next. If it changes more than the point, its outputs must be found `now`.
  void jumping(const saltus_point& before, bool now) {
    other_.show(before);
    if (now && !observers_.empty()) other_.outputs();
  }
  void jumped(size_t jump, double flowed) {
    const JumpEvent event{jump, flowed, other_, current_.show(state_.point())};
    tell(&Observer::jumped, event);
  }

  void switched(size_t guard, int8_t from_side, int8_t to_side) {
    const SwitchEvent event{state_.t.high, state_.j, guard, from_side, to_side};
    tell(&Observer::switched, event);
  }

 private:
  class Shown final : public Sample {
   public:
    Shown(const System& system, ConstrainedFlow& flow) : flow_(flow), y_(system.layout.output_size()) {}

    Sample& show(const saltus_point& point) {
      point_ = point;
      computed_ = false;
      return *this;
    }
    const saltus_point& point() const override { return point_; }
    std::span<const double> outputs() override {
      if (!computed_ && !y_.empty()) flow_.outputs(point_, y_.data());
      computed_ = true;
      return y_;
    }

   private:
    ConstrainedFlow& flow_;
    saltus_point point_{};
    std::vector<double> y_;
    bool computed_ = false;
  };

  template <class Function, class Argument>
  void tell(Function function, Argument& argument) {
    for (Observer* observer : observers_) (observer->*function)(argument);
  }

  Sample& end() override { return current_; }
  Sample& at(double t) override {
    if (t >= to) return current_;
    step_->interpolate(std::clamp(Time{t} - ode_.time(0), step_->from, step_->to), x_.data());
    return other_.show(state_.point(t, x_.data()));
  }

  OdeAdapter& ode_;
  const State& state_;
  std::vector<Observer*> observers_;
  Shown current_, other_;
  std::vector<double> x_;
  solvers::Stepper* step_ = nullptr;
};

}  // namespace saltus::engine
