#include "check/probes.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>

namespace saltus::check {
namespace {

// A NaN that no arithmetic makes. It survives `+=`, so adding to an element that was never set shows too.
constexpr uint64_t untouched = 0x7ff8'5a17'0500'0001;
constexpr size_t margin = 16;
constexpr size_t most_shown = 5;

bool is_untouched(double value) { return std::bit_cast<uint64_t>(value) == untouched; }

struct Difference {
  double slope, rounding;
};

enum class Verdict { unknown, agrees, differs };

// A derivative is wrong only if no step bears it out and two steps agree on something else, so that neither
// rounding nor a fast oscillation raises a false alarm.
Verdict judge(double claimed, const std::vector<Difference>& by_step, double& estimate) {
  Verdict verdict = Verdict::unknown;
  for (size_t k = 1; k < by_step.size(); ++k) {
    const auto [slope, rounding] = by_step[k];
    const double doubt = std::abs(slope - by_step[k - 1].slope) + rounding, error = std::abs(claimed - slope);
    if (!std::isfinite(doubt)) continue;
    if (error <= 1e-6 * std::abs(slope) || (verdict != Verdict::differs && error <= by_step[1].rounding))
      return Verdict::agrees;
    const bool is_settled = doubt <= 1e-3 * std::max(std::abs(slope), std::abs(claimed));
    if (verdict == Verdict::unknown && (std::isnan(claimed) || (is_settled && error > 100 * doubt))) {
      verdict = Verdict::differs;
      estimate = slope;
    }
  }
  return verdict;
}

}  // namespace

Test& Examination::test(const std::string& claim) {
  for (Test& known : tests)
    if (known.claim == claim) return known;
  return tests.emplace_back(Test{claim});
}

void Examination::failed(const std::string& claim, const std::string& subject, const std::string& detail) {
  std::vector<std::string>& mistakes = test(claim).mistakes;
  if (mistakes.size() > most_shown || std::count(subjects_.begin(), subjects_.end(), claim + subject) > 0)
    return;
  subjects_.push_back(claim + subject);
  mistakes.push_back(mistakes.size() < most_shown ? subject + detail : "and more");
}

Numbers Examination::call(const Function& function, const std::function<void(double*)>& fill,
                          const std::string& where) {
  const std::string claim = "every value is written";
  Numbers values(function.size + margin, std::bit_cast<double>(untouched));
  fill(values.data());
  passed(claim);
  for (size_t i = 0; i < function.size; ++i)
    if (is_untouched(values[i]))
      failed(claim, function.name + " does not write " + function.element(i), where);
  if (!std::all_of(values.end() - margin, values.end(), is_untouched))
    failed(claim, function.name + " writes past the end of its " + std::to_string(function.size) + " values");
  values.resize(function.size);
  return values;
}

void Examination::require_finite(const Function& function, const Numbers& values) {
  const std::string claim = "every value is finite at the start";
  passed(claim);
  for (size_t i = 0; i < values.size(); ++i)
    if (!std::isfinite(values[i]) && !is_untouched(values[i]))
      failed(claim, function.name + " gives " + shown(values[i]) + " for " + function.element(i));
}

void Examination::require_same(const Function& function, const Numbers& first, const Numbers& again) {
  const std::string claim = "every function is repeatable";
  passed(claim);
  for (size_t i = 0; i < first.size(); ++i)
    if (first[i] != again[i] && !(std::isnan(first[i]) && std::isnan(again[i])))
      failed(claim, function.name + " gives two values for " + function.element(i) + " at one point",
             "; they differ by " + shown(std::abs(first[i] - again[i])) + ". Keep what changes in a state");
}

void Examination::require_derivative(const std::string& claim, const Function& function,
                                     const Numbers& claimed, const std::function<Numbers(double)>& along) {
  std::vector<std::vector<Difference>> differences(claimed.size());
  for (int k = 0; k < 12; ++k) {
    const double h = 1e-3 * std::pow(0.27, k);
    const Numbers ahead = along(h), behind = along(-h);
    for (size_t i = 0; i < claimed.size(); ++i)
      differences[i].push_back(
          {(ahead[i] - behind[i]) / (2 * h), 1e-15 * (std::abs(ahead[i]) + std::abs(behind[i])) / h});
  }
  for (size_t i = 0; i < claimed.size(); ++i) {
    double estimate = 0;
    const Verdict verdict =
        is_untouched(claimed[i]) ? Verdict::unknown : judge(claimed[i], differences[i], estimate);
    if (verdict == Verdict::agrees) passed(claim);
    if (verdict == Verdict::differs)
      failed(claim, function.name + " is wrong for " + function.element(i),
             ": it gives a slope of " + shown(claimed[i]) + " where differences give " + shown(estimate));
  }
}

Numbers Examination::direction(const Numbers& x) {
  double largest = 0;
  for (const double value : x) largest = std::max(largest, std::abs(value));
  Numbers direction;
  direction.reserve(x.size());
  for (const double value : x) {
    const uint64_t bits = random_();
    const double size = 0.5 + static_cast<double>(bits >> 11) * 0x1p-54;
    const double scale = value != 0 ? std::abs(value) : largest > 0 ? largest : 1;
    direction.push_back(((bits & 1) != 0 ? size : -size) * scale);
  }
  return direction;
}

Numbers Examination::near(const Numbers& x) { return moved(x, 0.05, direction(x)); }

Numbers moved(Numbers x, double s, const Numbers& direction) {
  for (size_t i = 0; i < x.size(); ++i) x[i] += s * direction[i];
  return x;
}

std::string shown(double value) {
  if (std::isnan(value)) return "NaN";
  std::array<char, 32> text{};
  return {text.data(),
          std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::general, 7).ptr};
}

std::vector<Test> examine(const loader::Loaded& loaded) {
  const engine::System& system = loaded.system();
  Examination examination;
  try {
    if (const loader::Objective objective = loaded.objective(); objective.functions != nullptr) {
      // A method's position is its first state of the objective's size.
      Numbers position(objective.functions->dimension(objective.self), 1);
      const auto& states = system.layout.states;
      const auto state = std::find_if(states.begin(), states.end(),
                                      [&](const engine::Variable& v) { return v.size == position.size(); });
      if (state != states.end())
        std::copy_n(&system.initial_state[state->offset], state->size, position.begin());
      examine_objective(examination, objective, position);
    }
    examine_system(examination, system, loaded.model().settings);
  } catch (const engine::PluginFailure& failure) {
    examination.failed("the plugin runs at the start",
                       system.last_error->empty() ? failure.what() : *system.last_error);
  }
  return std::move(examination.tests);
}

}  // namespace saltus::check
