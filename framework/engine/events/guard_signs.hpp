// Brings the guards' states up to date at an instant, and gives the signs that conditions read.
//
// A guard that has come to zero has the sign 0 `here`, and `ahead` the side that the flow takes it to. So
// both x >= 1 and x > 1 are due when a flow brings x to 1. Once a jump is taken for a sign ahead, the guard
// is committed to that sign, and has it here too.
#pragma once

#include "engine/events/side_predictor.hpp"
#include "engine/events/sign_views.hpp"

namespace saltus::engine {

class GuardSigns {
 public:
  enum class Cause { branch, projection, reset, new_modes };

  GuardSigns(Evaluator& evaluator, SignViews& views, SidePredictor& predictor, State& state);

  // Reads every guard again, after something has changed.
  void reread(Cause cause);
  // After a jump from a flow at `earlier`: lands the guards that this flow kept at zero but for its error.
  void land_invariants(const saltus_point& earlier, double rtol);
  // Finds the heading of each guard on its surface, but for the flow's branches. If nothing has `moved`,
  // those that have a side keep it. Returns whether a switch has changed.
  bool predict(bool moved);
  void head(size_t guard, Heading heading);
  // Commits the guard, and with it those at zero that describe the same surface.
  void commit(size_t guard);
  // Conditions read the flow's sides again. With `keep_resting`, a guard that the flow leaves where it is
  // stays on the side that it was committed to.
  void lift_commitments(bool keep_resting);

  // p with those signs. Each is valid until the next call of the same function.
  saltus_point here(const saltus_point& p) {
    return with(p, guards_.arrivals().empty() ? p.signs : view(p, true, here_));
  }
  saltus_point ahead(const saltus_point& p) {
    return with(p, guards_.has_passed() ? view(p, false, ahead_) : p.signs);
  }

  // Guards that have been carried across zero, not by a reset, since this was last cleared.
  std::vector<Crossing> carried;

 private:
  static saltus_point with(const saltus_point& p, const int8_t* signs) {
    return {p.t, p.j, p.x, p.modes, signs, p.triggered};
  }
  const int8_t* view(const saltus_point& p, bool at_zero, std::vector<int8_t>& signs);
  void update(size_t guard, double z, bool applies, Cause cause);

  Evaluator& evaluator_;
  SignViews& views_;
  SidePredictor& predictor_;
  State& state_;
  GuardStates& guards_;
  const std::vector<Guard>& declared_;
  Trial trial_;
  std::vector<int8_t> here_, ahead_;
  std::vector<size_t> wanted_;
  std::vector<double> noise_;
};

}  // namespace saltus::engine
