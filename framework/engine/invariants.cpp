#include "engine/invariants.hpp"

namespace saltus::engine {
namespace {

[[noreturn]] void report_broken(const std::string& what, const char* hint) {
  throw Halt{Termination::solver_failure, "an invariant is broken: " + what + "; " + hint};
}

constexpr const char* impure = "a plugin's functions must give the same answer for the same point";

}  // namespace

std::span<const double> Invariants::check_signs(std::span<const Crossing> crossings) {
  const GuardStates& guards = state_.guards;
  const saltus_point p = state_.point();
  evaluator_.guards(p, z_.data());
  for (const size_t i : guards.where_astray(z_.data())) {
    if (!(guards.side(i) * z_[i] < 0) || guards.is_zero(i) || !guards.has_value(i)) continue;
    if (std::any_of(crossings.begin(), crossings.end(), [&](const Crossing& c) { return c.guard == i; }))
      continue;
    evaluator_.measure_noise(p, z_.data(), noise_.data());
    if (std::abs(z_[i]) > std::max(noise_[i], tolerance::least_gap * guards.peak(i)))
      report_broken("the guard " + evaluator_.guard_name(i) + " has changed sign with no crossing", impure);
  }
  return z_;
}

void Invariants::check_flow_set() const {
  if (!evaluator_.system.in_flow_set(state_.point()))
    report_broken("the state has left the flow set with no guard crossing",
                  "a set must read the signs of guards, not the state");
}

void Invariants::check_holds(double distance, double duration) {
  if (distance <= tolerance::broken_hold) return;
  if (const std::optional<size_t> guard = flow_.strayed(state_.point(), duration))
    report_broken("the held guard " + evaluator_.guard_name(*guard) + " has left its surface",
                  "its derivative may be wrong");
}

void Invariants::check_weights() {
  if (!flow_.is_constrained()) return;
  flow_.margins(state_.point(), z_.data());
  for (const Constraint& c : flow_.constraints())
    if (!(z_[c.guard] >= 0))
      report_broken(c.is_contact()
                        ? "the contact at " + evaluator_.guard_name(c.guard) + " pulls"
                        : "no mixture of its two sides holds the guard " + evaluator_.guard_name(c.guard),
                    impure);
}

void Invariants::check_jump(size_t jump, const saltus_point& p) const {
  const System& system = evaluator_.system;
  if (!system.in_jump_set(jump, p))
    report_broken(
        "the condition of the jump '" + system.layout.jumps[jump].name + "' does not hold as it is taken",
        impure);
}

}  // namespace saltus::engine
