#include "orbit/branch.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/error.hpp"
#include "orbit/fixed_point.hpp"
#include "orbit/linear.hpp"

namespace saltus::orbit {
namespace {

using analysis::Bifurcation;
using Vector = std::vector<double>;

// Steps are measured with each state in units of its size, and the key in units of its range.
constexpr double first_step = 0.005, longest_step = 0.025, shortest_step = 1e-10;
constexpr double key_difference = 1e-6;
constexpr size_t most_points = 2000;
constexpr int most_corrections = 8;
// A multiplier this near the unit circle is on it.
constexpr double neutral = 1e-8;
// Across a bifurcation that has been located, a smooth Jacobian changes by far less than this.
constexpr double abrupt = 1e-3;

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// An orbit, and the branch's direction there. The key is the last element.
struct Node {
  Turn turn;
  Vector place, tangent;
};

// Each changes sign at one kind of bifurcation.
struct Tests {
  bool fold, period_doubling, torus;
  std::vector<size_t> switches;
  bool operator==(const Tests&) const = default;
};

Tests tests_at(const Node& node) {
  const std::vector<std::complex<double>> all = multipliers(node.turn);
  Tests tests{node.tangent.back() > 0, false, false, node.turn.switches};
  for (const std::complex<double> mu : all) {
    tests.period_doubling ^= mu.imag() == 0 && mu.real() < -1;
    tests.torus ^= mu.imag() > 0 && std::abs(mu) > 1 + neutral;
  }
  return tests;
}

class Follower {
 public:
  Follower(const Family& family, const Turn& first, double from, double to)
      : family_(family), from_(from), range_(to - from), sizes_(sizes_of(first)), n_(sizes_.size()) {}

  analysis::Branch run(const Turn& first) {
    Vector along_key(n_ + 1);
    along_key.back() = 1;
    Node node{first, Vector(n_ + 1), along_key};
    for (size_t i = 0; i < n_; ++i) node.place[i] = first.from.x[i] / sizes_[i];
    add(node);
    try {
      node = correct(node, node.place, along_key);
      for (double step = first_step; branch_.points.size() < most_points;) {
        Node next = advance(node, step);
        const double key = next.place.back();
        const bool leaves = key >= 1 || key <= 0;
        if (leaves) next = correct(node, towards_end(node, next), along_key);
        if (tests_at(next) != tests_at(node)) {
          next = locate(node, std::move(next));
        } else if (leaves) {
          add(next);
          return std::move(branch_);
        }
        add(node = std::move(next));
        step = std::min(2 * step, longest_step);
      }
      branch_.reason = "it has " + std::to_string(most_points) + " points and has not left the range";
    } catch (const Failure& failure) {
      if (failure.kind == Failure::Kind::sequence)
        branch_.bifurcations.push_back({Bifurcation::Kind::grazing, value_at(node.place)});
      branch_.reason = failure.what();
    }
    return std::move(branch_);
  }

 private:
  double value_at(const Vector& place) const { return from_ + range_ * place.back(); }

  void add(const Node& node) {
    const Turn& turn = node.turn;
    branch_.points.push_back({value_at(node.place), turn.period, std::abs(multipliers(turn)[0]),
                              is_stable(turn), Vector(turn.from.x.data(), turn.from.x.data() + n_)});
  }

  ReturnMap map_at(double value) const {
    try {
      return family_(value);
    } catch (const model::InputError& error) {
      const std::string_view text = error.what();
      throw Failure("the model is refused just beyond: " + std::string(text.substr(0, text.find('\n'))));
    }
  }

  // How the end of the turn moves with the key. One side may have other jumps, or be outside its domain.
  Vector key_slope(const Turn& turn, double value) const {
    const auto towards = [&](double change) {
      const Turn other = map_at(value + change * range_).turn(turn.from, turn.period, false);
      require_same_jumps(other, turn);
      Vector slope(n_);
      for (size_t i = 0; i < n_; ++i) slope[i] = (other.to.x[i] - turn.to.x[i]) / sizes_[i] / change;
      return slope;
    };
    try {
      return towards(key_difference);
    } catch (const Failure&) {
      return towards(-key_difference);
    }
  }

  static void require_same_jumps(const Turn& turn, const Turn& known) {
    if (turn.jumps != known.jumps) throw Failure("the sequence of jumps changes", Failure::Kind::sequence);
  }

  // Newton's method from `place`, within the plane that has this normal. Throws Failure.
  Node correct(const Node& near, Vector place, const Vector& normal) const {
    const size_t m = n_ + 1;
    double last_gap = engine::forever;
    for (int iteration = 0; iteration < most_corrections; ++iteration) {
      const ReturnMap map = map_at(value_at(place));
      Point start = near.turn.to;
      for (size_t i = 0; i < n_; ++i) start.x[i] = place[i] * sizes_[i];
      Turn turn = map.turn(start, near.turn.period, true);
      require_same_jumps(turn, near.turn);
      const double gap = gap_of(turn, sizes_);
      const bool closed = gap <= closed_gap(map);
      if (!closed && gap >= last_gap) break;

      const Vector jacobian = balanced(turn, sizes_), slope = key_slope(turn, value_at(place));
      Vector matrix(m * m), right(m);
      for (size_t column = 0; column < m; ++column) {
        for (size_t i = 0; i < n_; ++i)
          matrix[column * m + i] =
              column == n_ ? slope[i] : jacobian[column * n_ + i] - (i == column ? 1 : 0);
        matrix[column * m + n_] = normal[column];
      }
      // One step more than closes the turn takes it to the solver's own accuracy.
      if (closed && (gap <= closed_gap(map) / 100 || last_gap <= closed_gap(map))) {
        right.back() = 1;
        Vector tangent = least_squares(matrix, right);
        const double length = std::copysign(std::sqrt(dot(tangent, tangent)), dot(tangent, near.tangent));
        for (double& element : tangent) element /= length;
        return {std::move(turn), std::move(place), std::move(tangent)};
      }
      for (size_t i = 0; i < n_; ++i) right[i] = (turn.from.x[i] - turn.to.x[i]) / sizes_[i];
      const Vector step = least_squares(matrix, right);
      for (size_t i = 0; i < m; ++i) place[i] += step[i];
      last_gap = gap;
    }
    throw Failure("Newton's method finds no orbit just beyond");
  }

  Node step_from(const Node& node, double step) const {
    Vector place = node.place;
    for (size_t i = 0; i <= n_; ++i) place[i] += step * node.tangent[i];
    return correct(node, std::move(place), node.tangent);
  }

  // Halves the step until it succeeds, and keeps to this branch.
  Node advance(const Node& node, double& step) const {
    constexpr double straight_on = 0.9;
    for (;; step /= 2) {
      try {
        Node next = step_from(node, step);
        if (dot(next.tangent, node.tangent) >= straight_on || step < key_difference) return next;
      } catch (const Failure&) {
        if (step < shortest_step) throw;
      }
    }
  }

  Vector towards_end(const Node& inside, const Node& outside) const {
    const double end = outside.place.back() >= 1 ? 1 : 0;
    const double share = (end - inside.place.back()) / (outside.place.back() - inside.place.back());
    Vector place = inside.place;
    for (size_t i = 0; i < n_; ++i) place[i] += share * (outside.place[i] - place[i]);
    place.back() = end;
    return place;
  }

  // Bisects to the first change of the tests, records it, and returns the node just past it.
  Node locate(Node before, Node after) {
    const Tests known = tests_at(before);
    bool is_smooth = true;
    for (double step = dot(after.place, before.tangent) - dot(before.place, before.tangent);
         is_smooth && step > shortest_step;) {
      try {
        Node middle = step_from(before, step /= 2);
        (tests_at(middle) == known ? before : after) = std::move(middle);
      } catch (const Failure&) {
        is_smooth = false;
      }
    }
    const Vector a = balanced(before.turn, sizes_), b = balanced(after.turn, sizes_);
    for (size_t k = 0; k < a.size(); ++k)
      is_smooth = is_smooth && std::abs(a[k] - b[k]) <= abrupt * (1 + std::abs(a[k]));
    const std::vector<std::complex<double>> all = multipliers(after.turn);
    const bool on_circle = std::any_of(all.begin(), all.end(), [](std::complex<double> mu) {
      return mu.imag() > 0 && std::abs(std::abs(mu) - 1) < abrupt;
    });
    const Tests found = tests_at(after);
    const auto record = [&](Bifurcation::Kind kind) {
      branch_.bifurcations.push_back({kind, value_at(before.place)});
    };
    if (!is_smooth) record(Bifurcation::Kind::grazing);
    if (is_smooth && found.fold != known.fold) record(Bifurcation::Kind::fold);
    if (is_smooth && found.period_doubling != known.period_doubling)
      record(Bifurcation::Kind::period_doubling);
    // The test also changes where a complex pair outside the circle becomes real.
    if (is_smooth && found.torus != known.torus && on_circle) record(Bifurcation::Kind::torus);
    add(before);
    // Within their noise the tests may change back, so the branch goes on from a little further.
    return step_from(after, 10 * key_difference);
  }

  const Family& family_;
  double from_, range_;
  Vector sizes_;
  size_t n_;
  analysis::Branch branch_;
};

}  // namespace

bool is_stable(const Turn& turn) { return std::abs(multipliers(turn)[0]) < 1 - neutral; }

analysis::Branch follow(const Family& family, const Turn& first, double from, double to) {
  return Follower(family, first, from, to).run(first);
}

}  // namespace saltus::orbit
