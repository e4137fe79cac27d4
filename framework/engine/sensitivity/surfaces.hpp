// Questions about a guard's surface that decide whether a run has a derivative there.
#pragma once

#include "engine/events/sign_views.hpp"
#include "engine/observer.hpp"
#include "engine/sensitivity/linearisation.hpp"

namespace saltus::engine {

class Surfaces {
 public:
  Surfaces(Replica& base, Scales& scales, const SolverSettings& solver, const State& state);

  // Whether the two flows at p differ by more than their errors.
  bool differ(const saltus_point& p, std::span<const double> f, std::span<const double> other);
  // Whether the side of the guard at p changes the flow or what is due.
  bool matters(size_t guard, const saltus_point& p);
  // Whether a jump would be taken if the guard crossed at p towards this side.
  bool fires(size_t guard, const saltus_point& p, int8_t side) const;
  // Whether a guard that crosses at this rate, after an arc of this length, would turn back within its error.
  bool grazes(size_t guard, const saltus_point& p, const double* f, double rate, double arc);

  // A flow begins.
  void restart(const saltus_point& p);
  // The guards that matter and that come within their error of zero in this arc, with no crossing.
  std::span<const size_t> touches(Arc& arc);

 private:
  double depth(size_t guard, double height) const;
  bool matters_near(Arc& arc, size_t guard, double t);
  double closest(Arc& arc, size_t guard, double side, double& t);

  Replica& base_;
  const System& system_;
  Scales& scales_;
  const SolverSettings& solver_;
  const GuardStates& guards_;
  SignViews views_;
  Trial trial_, beside_;
  std::vector<double> f_, other_f_, z_, before_, middle_, after_;
  std::vector<double> heights_;  // how far each guard has been from zero since it last turned near it
  std::vector<size_t> touches_;
};

}  // namespace saltus::engine
