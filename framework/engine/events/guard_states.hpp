// The one owner of what is known about each guard. Everyone else reads it, or names a transition:
//
//   inactive, undefined, above, below  <--  deactivate, place   (a reset or a branch has changed the value)
//   above, below  -- cross, land -->  on_surface  -- follow -->  above, below   (once it leaves its band)
//   on_surface    -- hold -->  held  -- release -->  on_surface
//
// On its surface a guard's value is within a band of error and says nothing. Its side is then the one that it
// is heading for (`head`), which is 0 if it stays.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "numerics/loops.hpp"

namespace saltus::engine {

inline int8_t sign_of(double value) { return static_cast<int8_t>(value > 0 ? 1 : value < 0 ? -1 : 0); }

enum class Status : uint8_t { inactive, undefined, below, above, on_surface, held };

// Where the flow takes a guard that is on its surface.
struct Heading {
  int8_t side = 0;
  double rate = 0;
  bool tangent = false;  // the rate is too small to decide the side
  double band = 0;       // how far it may stray before it is on that side
};

struct Crossing {
  size_t guard;
  int8_t from, to;      // `to` is 0 if the guard has reached zero and it is not known where it goes
  bool at_zero = true;  // false where the sign changes through a pole
  bool lost = false;    // it was leaving its surface on one side, and was next seen on the other
};

class GuardStates {
 public:
  // What the plugin interface has as the value and the sign of a guard that does not apply.
  static constexpr int8_t placeholder = 1;

  explicit GuardStates(size_t count)
      : guards_(count),
        statuses_(count, Status::inactive),
        values_(count, placeholder),
        noises_(count),
        peaks_(count),
        signs_(count, placeholder) {}

  size_t size() const { return values_.size(); }
  Status status(size_t i) const { return statuses_[i]; }
  bool is_on_surface(size_t i) const { return status(i) == Status::on_surface; }
  bool is_held(size_t i) const { return status(i) == Status::held; }
  bool is_zero(size_t i) const { return means_zero(status(i)); }
  bool has_value(size_t i) const { return status(i) >= Status::below; }

  // The signs that the flow reads: those just after this instant.
  std::span<const int8_t> signs() const { return signs_; }
  int8_t side(size_t i) const { return signs_[i]; }
  const std::vector<double>& values() const { return values_; }
  double value(size_t i) const { return values_[i]; }
  double band(size_t i) const { return guards_[i].band; }  // 0 off the surface
  double noise(size_t i) const { return noises_[i]; }
  double peak(size_t i) const { return peaks_[i]; }  // its greatest size since `forget_peak`
  double rate(size_t i) const { return guards_[i].rate; }
  bool is_tangent(size_t i) const { return guards_[i].tangent; }
  // A jump has turned it back, and it has not left its band since.
  bool rebounds(size_t i) const { return guards_[i].rebounds; }

  // The guards that have come to zero at this instant. Conditions read each as 0, unless it is committed.
  std::span<const size_t> arrivals() const { return arrivals_; }
  bool is_at_zero(size_t i) const { return guards_[i].at_zero; }
  std::optional<int8_t> commitment(size_t i) const { return guards_[i].commitment; }
  // Whether something has happened that could only happen just after this instant.
  bool has_passed() const { return passed_; }

  // How far a value is from changing the sign. For a held guard it is given the margin of the constraint.
  [[gnu::always_inline]] double clearance(size_t i, double z) const {
    if (is_held(i)) return z;
    return signs_[i] == 0 ? band(i) - std::abs(z) : signs_[i] * z + band(i);
  }
  bool is_past(size_t i, double z) const {
    if (signs_[i] * z > 0) return false;
    const double distance = clearance(i, z);
    return distance < 0 || (distance == 0 && !is_on_surface(i));
  }

  // Ranges of guards, for loops that have nothing to do for most.
  template <class Test>
  auto where_status(Test test) const {
    return numerics::where(size(), [=, statuses = statuses_.data()](size_t i) { return test(statuses[i]); });
  }
  auto where_zero() const {
    return where_status([](Status status) { return means_zero(status); });
  }
  // Those whose value is not of their sign. They include all that are past, and all that are NaN.
  template <class Values>
  auto where_astray(Values z) const {
    return numerics::where(size(), [=, signs = signs_.data()](size_t i) { return !(signs[i] * z[i] > 0); });
  }
  template <class Test>
  auto where_zero_or(Test test) const {
    return numerics::where(size(), [=, statuses = statuses_.data()](size_t i) {
      const bool holds = test(i), is_zero = means_zero(statuses[i]);
      return holds || is_zero;
    });
  }
  std::span<const double> noises() const { return noises_; }

  // ---- During a flow ----

  // The guards have reached these values with no change of sign. Those of held guards are not read.
  void follow(const double* z, bool noise_still_holds);
  void cross(const Crossing& crossing);

  // ---- At an instant ----

  void deactivate(size_t i);
  // It has been moved to a value off its surface, or to NaN.
  void place(size_t i, double z);
  // It has been moved to its surface, to within `band`. If it `arrives`, it is at zero at this instant.
  void land(size_t i, double z, double band, bool arrives);
  // It has a new value, and the same status.
  void keep(size_t i, double z);
  // The same for each guard that is at zero, or whose new value is of its sign.
  void keep_each(const double* z);
  void head(size_t i, const Heading& heading);
  void rebound(size_t i, int8_t side);
  void hold(size_t i);
  // It leaves at no speed, to a side or to 0 if that is not yet known.
  void release(size_t i, int8_t side);

  // A jump is taken because of the side that it is heading for, so conditions read that side from now on.
  void commit(size_t i);
  // Whether the flow in force takes some guard elsewhere than to the side that it is committed to.
  bool is_overruled() const;
  // Conditions read the flow's side of those again.
  void lift_commitments();
  // Time moves on.
  void end_instant();

  // Transitions that were only tried are taken back as a whole.
  class Checkpoint;
  Checkpoint checkpoint() const;
  void roll_back(Checkpoint checkpoint);

  // ---- Measurements ----

  void widen(size_t i, double band);
  void set_noise(size_t i, double noise) { noises_[i] = noise; }
  void set_noises(const std::vector<double>& noises) { numerics::copy(noises, noises_); }
  void forget_peak(size_t i) { peaks_[i] = 0; }

 private:
  struct Guard {
    bool at_zero = false, listed = false, tangent = false, rebounds = false;
    std::optional<int8_t> commitment;
    double band = 0, rate = 0;
  };

  static bool means_zero(Status status) { return status >= Status::on_surface; }
  static bool has_side(Status status) { return status == Status::below || status == Status::above; }
  void take_values(size_t first, size_t last, const double* z, bool noise_still_holds);
  void become(size_t i, Status status, int8_t side);
  void arrive(size_t i);

  std::vector<Guard> guards_;
  // What every step reads has an array of its own.
  std::vector<Status> statuses_;
  std::vector<double> values_, noises_, peaks_;
  std::vector<int8_t> signs_;
  std::vector<size_t> arrivals_;
  bool passed_ = false;
};

class GuardStates::Checkpoint {
  friend GuardStates;
  explicit Checkpoint(GuardStates saved) : saved_(std::move(saved)) {}
  GuardStates saved_;
};

inline GuardStates::Checkpoint GuardStates::checkpoint() const { return Checkpoint(*this); }
inline void GuardStates::roll_back(Checkpoint checkpoint) { *this = std::move(checkpoint.saved_); }

}  // namespace saltus::engine
