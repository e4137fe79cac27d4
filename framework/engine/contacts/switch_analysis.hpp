// What the two branches of each switch on its surface do to the flow, and so how the surface could hold.
#pragma once

#include "engine/events/side_predictor.hpp"
#include "engine/events/sign_views.hpp"

namespace saltus::engine {

// Whether a guard with this rate, which this acceleration turns back, gets nowhere that could be seen.
inline bool flight_is_invisible(double rate, double acceleration, double band, double least_gap) {
  return rate * rate <= 8 * std::abs(acceleration) * band ||
         std::abs(rate) <= std::abs(acceleration) * least_gap;
}

struct Switch {
  Constraint constraint;
  double own_rate = 0;                   // of its guard, under the flow for the sign 0
  std::array<double, 2> branch_rates{};  // and under its lower and its upper branch
  bool has_weight = false;               // its weight can hold a surface
  bool may_stay = false;                 // the flow for the sign 0 may keep the state where no mixture would
};

class SwitchAnalysis {
 public:
  SwitchAnalysis(Evaluator& evaluator, Scales& scales, LieDerivatives& lie, SignViews& views,
                 SidePredictor& predictor, const State& state);

  // At p, where each of `guards` has the sign 0. Guards with one surface become one switch.
  std::vector<Switch> find(const saltus_point& p, std::span<const size_t> guards);
  // The heading of a switch whose three flows all cross its surface the same way.
  std::optional<Heading> transversal(const Switch& one);
  // Completes the switches that `find` gave.
  void classify(const saltus_point& p, std::span<Switch> switches);

 private:
  void branch_flow(const saltus_point& p, const Branch& branch, std::vector<double>& f);
  bool find_direction(const saltus_point& p, Constraint& constraint);

  Evaluator& evaluator_;
  Scales& scales_;
  LieDerivatives& lie_;
  SignViews& views_;
  SidePredictor& predictor_;
  const State& state_;
  Trial trial_, moved_;
  std::vector<double> own_, lower_, upper_, z_, gross_, further_;
};

}  // namespace saltus::engine
