#include "simulation/separation.hpp"

#include <algorithm>
#include <cmath>

namespace saltus::simulation {
namespace {

constexpr size_t most_elements = 32;
constexpr double spacing = 1.02;  // of one sampled step's number to that of the one before

// An element smaller than atol / rtol is integrated to an absolute tolerance, so that is its least size. A
// loose atol must not hide an error, so it is at most this part of the largest element.
constexpr double greatest_least_size = 0.01;

// Past this distance the runs have parted, and it grows no further by any law.
constexpr double parted = 0.01;
// To grow by this factor, exponential growth from an integration error needs well under all of the time so
// far. Growth as t^3 needs nine tenths of it, and lower powers more.
constexpr double factor = 1000, exponential_share = 0.85;

}  // namespace

Separation::Separation(size_t size, const engine::Settings& settings)
    : settings_(settings), sizes_(size), stride_(size / most_elements + 1) {}

// In the middle of the step, since its end may be at a jump that the other run has already taken.
void Separation::sample(engine::Arc& arc) {
  const double t = std::lerp(arc.from, arc.to, 0.5);
  if (++steps_ < next_step_ || !(t > arc.from && t < arc.to)) return;
  next_step_ = spacing * steps_;
  const double* x = arc.at(t).point().x;
  Checkpoint& checkpoint = checkpoints_.emplace_back(Checkpoint{t});
  for (size_t k = 0; k < sizes_.size(); k += stride_) checkpoint.values.push_back(x[k]);
}

void Separation::compare(engine::Arc& arc) {
  for (; compared_ < checkpoints_.size() && checkpoints_[compared_].t <= arc.to; ++compared_) {
    Checkpoint& checkpoint = checkpoints_[compared_];
    const double* x = arc.at(std::max(checkpoint.t, arc.from)).point().x;
    for (size_t k = 0; k < checkpoint.values.size(); ++k) checkpoint.values[k] -= x[k * stride_];
    measure(x);
  }
  measure(arc.end().point().x);
}

void Separation::measure(const double* x) {
  for (size_t k = 0; k < sizes_.size(); ++k)
    if (std::isfinite(x[k])) sizes_[k] = std::max(sizes_[k], std::abs(x[k]));
}

void Separation::settle() {
  checkpoints_.resize(compared_);
  double largest = 0;
  for (const double size : sizes_) largest = std::max(largest, size);
  const engine::SolverSettings& solver = settings_.solver;
  for (size_t k = 0; k < sizes_.size(); ++k) {
    const double atol = k < solver.state_atol.size() ? solver.state_atol[k] : solver.atol;
    const double least = std::min(atol / solver.rtol, greatest_least_size) * std::min(largest, 1.0);
    sizes_[k] = std::max(sizes_[k], least);
  }
}

double Separation::relative(size_t element, double difference) const {
  const double size = std::abs(difference);
  return size == 0 ? 0 : size / (sizes_[element] > 0 ? sizes_[element] : size);
}

double Separation::distance(const Checkpoint& checkpoint) const {
  double greatest = 0;
  for (size_t k = 0; k < checkpoint.values.size(); ++k)
    greatest = std::max(greatest, relative(k * stride_, checkpoint.values[k]));
  return greatest;
}

double Separation::before(double t) const {
  double greatest = 0;
  for (const Checkpoint& checkpoint : checkpoints_)
    if (checkpoint.t < t) greatest = std::max(greatest, distance(checkpoint));
  return greatest;
}

double Separation::time_to(double level) const {
  const auto is_there = [&](const Checkpoint& checkpoint) { return distance(checkpoint) >= level; };
  return std::find_if(checkpoints_.begin(), checkpoints_.end(), is_there)->t - settings_.horizon.start;
}

Separation::Growth Separation::growth() const {
  const double top = std::min(before(engine::forever), parted);
  if (top == 0) return Growth::sudden;
  const double began = time_to(top / factor), midway = time_to(top / std::sqrt(factor)), ended = time_to(top);
  if (ended - began > exponential_share * ended) return Growth::slow;
  return began < midway && midway < ended ? Growth::exponential : Growth::sudden;
}

}  // namespace saltus::simulation
