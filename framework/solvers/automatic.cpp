// An explicit solver while accuracy sets its steps, and BDF while stability would.
#include <algorithm>
#include <utility>

#include "solvers/estimates.hpp"

namespace saltus::solvers {
namespace {

class Automatic final : public Stepper {
 public:
  Automatic(Ode& ode, const Tolerance& tolerance, std::unique_ptr<Stepper> fast)
      : ode_(ode), tolerance_(tolerance), estimates_(ode, tolerance), fast_(std::move(fast)) {}

  void start(double tau, const double* x) override {
    current_->start(tau, x);
    from = to = tau;
  }

  Status step(double limit) override {
    if (to > from && current_->roots().found == nullptr && ++unchecked_steps_ >= patience_) reconsider();
    const Status status = current_->step(limit);
    from = current_->from;
    to = current_->to;
    longest_ = std::max(longest_, to - from);
    return status;
  }

  void finish(double tau) override { current_->finish(tau); }
  const double* end() const override { return current_->end(); }
  void interpolate(double tau, double* x) override { current_->interpolate(tau, x); }
  Polynomials guards() const override { return current_->guards(); }
  Roots roots() const override { return current_->roots(); }
  const char* obstacle() const override { return current_->obstacle(); }
  Effort effort() const override { return bdf_ ? fast_->effort() + bdf_->effort() : fast_->effort(); }

 private:
  static constexpr int least_patience = 16, most_patience = 1 << 12;

  // A step of BDF costs about a quarter of an explicit one, so it pays once it is a quarter as long.
  void reconsider() {
    unchecked_steps_ = 0;
    const bool is_stiff = current_ != fast_.get();
    const double radius = estimates_.spectral_radius(to, end());
    const double reach = std::exchange(longest_, 0) * radius / fast_->stability_limit();
    // An explicit solver that the tolerance holds back at a part of its limit shows it by a slow state.
    const bool slow = estimates_.pace(end()) < 1e-2 * radius;
    const bool misfit = is_stiff ? reach < 0.1 : reach > (slow ? 0.1 : 0.8);
    misfits_ = misfit ? misfits_ + 1 : 0;
    if (misfits_ < (is_stiff ? 12 : 2)) return;
    misfits_ = 0;
    // Each return makes it slower to change its mind again.
    if (is_stiff) patience_ = std::min(2 * patience_, most_patience);
    if (!bdf_) bdf_ = make_bdf(ode_, tolerance_);
    Stepper* next = is_stiff ? fast_.get() : bdf_.get();
    next->start(to, end());
    current_ = next;
  }

  Ode& ode_;
  const Tolerance& tolerance_;
  Estimates estimates_;
  std::unique_ptr<Stepper> fast_, bdf_;
  Stepper* current_ = fast_.get();
  double longest_ = 0;  // step since the last review
  int unchecked_steps_ = 0, patience_ = least_patience, misfits_ = 0;
};

}  // namespace

std::unique_ptr<Stepper> make_automatic(Ode& ode, const Tolerance& tolerance, std::unique_ptr<Stepper> fast) {
  return std::make_unique<Automatic>(ode, tolerance, std::move(fast));
}

}  // namespace saltus::solvers
