// Shows a run to its observers.
#pragma once

#include <algorithm>

#include "engine/field.hpp"
#include "engine/observer.hpp"

namespace saltus::engine {

class Audience final : Arc {
 public:
  Audience(const System& system, Field& field, const State& state, std::span<Observer* const> observers)
      : field_(field),
        state_(state),
        observers_(observers),
        current_(system, field),
        other_(system, field),
        x_(state.x.size()) {}

  void started() { tell(&Observer::started, current_.show(state_.point())); }
  void ended() { tell(&Observer::ended, current_.show(state_.point())); }

  // The state has flowed from `began`, within the step, to where it is now.
  void flowed(solvers::Stepper& step, double began, double flow_time) {
    step_ = &step;
    from = began;
    to = state_.t.high;
    duration = flow_time;
    sliding = field_.sliding.active();
    current_.show(state_.point());
    tell(&Observer::flowed, static_cast<Arc&>(*this));
  }

  void jumped(size_t jump, double flowed, const saltus_point& before) {
    const JumpEvent event{jump, flowed, other_.show(before), current_.show(state_.point())};
    tell(&Observer::jumped, event);
  }

 private:
  class Shown final : public Sample {
   public:
    Shown(const System& system, Field& field) : field_(field), y_(system.layout.output_size()) {}

    Sample& show(const saltus_point& point) {
      point_ = point;
      computed_ = false;
      return *this;
    }
    const saltus_point& point() const override { return point_; }
    std::span<const double> outputs() override {
      if (!computed_ && !y_.empty()) field_.sliding.outputs(point_, y_.data());
      computed_ = true;
      return y_;
    }

   private:
    Field& field_;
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
    step_->interpolate(std::clamp(Time{t} - field_.time(0), step_->from, step_->to), x_.data());
    return other_.show(state_.point(t, x_.data()));
  }

  Field& field_;
  const State& state_;
  std::span<Observer* const> observers_;
  Shown current_, other_;
  std::vector<double> x_;
  solvers::Stepper* step_ = nullptr;
};

}  // namespace saltus::engine
