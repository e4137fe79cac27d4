#include "report/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "results/strings.hpp"

namespace saltus::report {
namespace {

using analysis::Status;
using analysis::Verdict;

std::string modes_text(const std::vector<analysis::Automaton>& automata) {
  std::vector<std::string> items;
  items.reserve(automata.size());
  for (const analysis::Automaton& a : automata)
    items.push_back(a.name.empty() ? a.mode : a.name + ": " + a.mode);
  return results::listed(items, 6);
}

std::string intervals_text(const analysis::Intervals& found) {
  if (found.count == 0) return "none";
  if (found.count == 1) return "1";
  if (found.max == 0) return results::counted(found.count) + ", all at one instant";
  return fmt::format("{}; time between them: least {}, mean {}, greatest {}", results::counted(found.count),
                     results::rounded(found.min), results::rounded(found.mean), results::rounded(found.max));
}

// "jumps accumulate at t = 4; cycle: bounce"
std::string pile_text(const analysis::Zeno& zeno, const std::string& events) {
  std::string text = zeno.verdict == Verdict::chattering     ? "modes chatter"
                     : zeno.verdict == Verdict::instant_loop ? "endless " + events
                     : zeno.reached                          ? events + " accumulate"
                                                             : events + " would accumulate";
  text += " at " + zeno_time_text(zeno);
  if (!zeno.cycle.empty()) text += "; cycle: " + cycle_text(zeno);
  if (!zeno.modes.empty()) text += "; modes: " + results::listed(zeno.modes, 6);
  if (!zeno.components.empty()) text += "; components: " + results::listed(zeno.components, 6);
  return text;
}

std::string zeno_text(const analysis::Findings& findings) {
  const analysis::Zeno& zeno = findings.zeno;
  if (zeno.verdict == Verdict::excluded)
    return "excluded: jumps are proved to be at least " + results::rounded(findings.inter_jump.lower_bound) +
           " apart";
  return zeno.verdict == Verdict::not_observed ? "not seen in this run" : pile_text(zeno, "jumps");
}

// Where the model is not stiff, the solver that `auto` picks is several times as fast as cvode.
bool suits_auto(const results::Record& record) {
  constexpr double many_steps = 1e5, long_seconds = 1, stiff_share = 0.01;
  const auto stat = [&](const char* name) { return record.stats.contains(name) ? record.stats.at(name) : 0; };
  const bool is_long = stat("steps") >= many_steps || (stat("steps") > 0 && stat("seconds") >= long_seconds);
  return record.solver.method == "cvode" && is_long && stat("stiff_steps") <= stiff_share * stat("steps");
}

std::string jump_text(const std::string& name, double t) {
  return std::isnan(t) ? "no further jump" : fmt::format("{} at t = {}", name, results::rounded(t, 10));
}

std::string_view cause_text(analysis::Verification::Cause cause) {
  constexpr std::array texts{
      "",
      "this looks like a graze, where the state only just meets a guard or only just misses it",
      "two jumps come at almost one instant, and the solver's error decides their order",
      "the jump comes almost at the horizon, and the solver's error decides whether it is in the run",
      "the difference grows exponentially, which looks like chaos or instability",
      "the difference grows slowly, as the solver's error does, so tighten solver.rtol",
      "the difference comes suddenly, as when one run steps over a pulse or grazes a switch",
      "the run could not be checked"};
  return texts.at(static_cast<size_t>(cause));
}

std::string_view phrase(engine::Termination termination) {
  constexpr std::array phrases{"reached the end time",
                               "reached the limit on jumps",
                               "took a jump that stops it",
                               "converged",
                               "stopped where its jumps pile up",
                               "stopped in an endless loop of jumps",
                               "could neither flow nor jump",
                               "diverged",
                               "failed",
                               "ran out of wall-clock time",
                               "was interrupted",
                               "could get no nearer to its target"};
  return phrases.at(static_cast<size_t>(termination));
}

std::string_view ending(const results::Record& record) {
  const bool by_switches =
      record.findings.switch_accumulation() != nullptr && !record.findings.zeno.piles_up();
  if (record.termination == engine::Termination::zeno && by_switches)
    return "stopped where its switches pile up";
  return phrase(record.termination);
}

}  // namespace

std::string ending_text(const results::Record& record) {
  return fmt::format("the run {} at t = {}, j = {}{}{}", ending(record), results::rounded(record.t, 10),
                     record.j, record.reason.empty() ? "" : ": ", record.reason);
}

std::string place_text(const analysis::HybridTime& place) {
  return fmt::format("t = {}, j = {}", results::rounded(place.t, 7), place.j);
}

std::string zeno_time_text(const analysis::Zeno& zeno) {
  if (std::isnan(zeno.time)) return "an unknown time";
  return "t = " + results::rounded(zeno.time, 10) +
         (zeno.time_error > 0 ? " ± " + results::rounded(zeno.time_error, 1) : "");
}

std::string_view status_text(Status status) {
  return status == Status::holds ? "holds" : status == Status::broken ? "BROKEN" : "not checked";
}

std::string cycle_text(const analysis::Zeno& zeno) {
  constexpr size_t shown = 12;
  std::string text;
  for (size_t k = 0; k < std::min(zeno.cycle.size(), shown); ++k)
    text += (k > 0 ? " → " : "") + zeno.cycle[k];
  return zeno.cycle.size() > shown ? fmt::format("{} → … ({} in all)", text, zeno.cycle.size()) : text;
}

std::string limit_text(const analysis::Zeno& zeno) {
  std::vector<std::string> items;
  items.reserve(zeno.state.size());
  for (const auto& [name, value] : zeno.state)
    items.push_back(name + (std::isnan(value) ? " has none" : " = " + results::rounded(value, 6)));
  return results::listed(items, 6);
}

std::string certificate_text(const analysis::Certificate& certificate) {
  if (certificate.holds) return "holds";
  std::vector<std::string> broken, unchecked;
  for (const analysis::Condition& condition : certificate.conditions) {
    if (condition.status == Status::broken) broken.push_back(condition.statement);
    if (condition.status == Status::not_checked) unchecked.push_back(condition.statement);
  }
  for (const analysis::Claim& claim : certificate.claims)
    if (claim.proved && claim.first_broken)
      broken.push_back(claim.statement + " (first at " + place_text(*claim.first_broken) + ")");
  std::string text = broken.empty() && !unchecked.empty() ? "is not established" : "does not hold";
  if (!broken.empty()) text += "; broken: " + results::listed(broken, 4);
  if (!unchecked.empty()) text += "; not checked: " + results::listed(unchecked, 4);
  return text;
}

std::string values_text(const std::vector<engine::Variable>& variables, const std::vector<double>& values) {
  std::vector<std::string> items;
  for (const engine::Variable& v : variables) {
    if (v.offset + v.size > values.size()) break;
    std::vector<std::string> numbers;
    for (size_t k = 0; k < std::min<size_t>(v.size, 5); ++k)
      numbers.push_back(results::rounded(values[v.offset + k], v.is_vector ? 4 : 6));
    const std::string text = results::listed(numbers, 5) + (v.size > 5 ? ", …" : "");
    items.push_back(v.name + " = " + (v.is_vector ? "[" + text + "]" : text));
  }
  return results::listed(items, 6);
}

std::string solver_text(const analysis::Solver& solver) {
  return fmt::format("{}, with rtol {}{} and {}", solver.method, results::exact(solver.rtol),
                     std::isnan(solver.max_step) ? "" : ", max_step " + results::exact(solver.max_step),
                     solver.state_atol ? "an atol for each state" : "atol " + results::exact(solver.atol));
}

std::string versions_text(const std::map<std::string, std::string>& versions) {
  std::vector<std::string> items;
  items.reserve(versions.size());
  for (const auto& [name, version] : versions) items.push_back(fmt::format("{} {}", name, version));
  return results::listed(items, 20);
}

std::string verification_text(const analysis::Verification& verification) {
  const analysis::Verification& v = verification;
  std::string text =
      fmt::format("a second run ({}, rtol {}) ", v.solver.method, results::rounded(v.solver.rtol));
  if (v.agrees)
    return text + "agrees to " + results::counted(v.digits, "digit") + " in the final state" +
           (v.jump_time_error > 0
                ? ", and within " + results::rounded(v.jump_time_error, 1) + " in the times of the jumps"
                : "");
  if (const auto& first = v.first_difference)
    text += fmt::format("parts from this one at jump {}: it takes {}, and this one {}",
                        results::counted(first->j), jump_text(first->other_jump, first->other_t),
                        jump_text(first->jump, first->t));
  else if (v.state_error > v.tolerance)
    text +=
        fmt::format("agrees to {} in the final {}",
                    v.digits == 0 ? "no digit" : "only " + results::counted(v.digits, "digit"), v.element);
  else
    text +=
        fmt::format("ends differently: it {} at t = {}", phrase(v.termination), results::rounded(v.t, 10));
  return fmt::format("{}; {}", text, cause_text(v.cause));
}

std::string no_derivative_text(const analysis::Derivative& derivative) {
  return "there is no derivative with respect to " + derivative.key + ": " + derivative.reason;
}

std::string conditions_text(const analysis::Certificate& certificate) {
  std::string text = "Certificate: " + results::printable(certificate_text(certificate)) + "\n";
  for (const analysis::Condition& c : certificate.conditions) {
    const std::string margin = std::isnan(c.margin) ? "" : " (margin " + results::rounded(c.margin) + ")";
    text += fmt::format("  {:<12} {}{}\n", status_text(c.status), results::printable(c.statement), margin);
  }
  for (const analysis::Claim& claim : certificate.claims)
    if (claim.kind != analysis::Claim::Kind::measure)
      text += fmt::format("  {:<12} {}\n", claim.proved ? "proved" : "not proved",
                          results::printable(claim.statement));
  return text;
}

std::string summary(const results::Record& record, const std::vector<std::string>& chosen,
                    const std::string& folder) {
  std::string text =
      fmt::format("{} {} ({}) at t = {}, j = {}\n", results::printable(record.name), ending(record),
                  engine::name(record.termination), results::rounded(record.t, 10), record.j);
  const auto line = [&text](std::string_view label, const std::string& value) {
    if (!value.empty()) text += fmt::format("  {:<12} {}\n", label, results::printable(value));
  };
  const analysis::Findings& findings = record.findings;
  std::vector<std::string> parameters;
  for (const std::string& name : chosen)
    if (const auto found = record.parameters.find(name); found != record.parameters.end())
      parameters.push_back(name + " = " + results::rounded(found->second, 6));
  line("reason", record.reason);
  line("mode", modes_text(findings.automata));
  line("state", values_text(record.states, record.final_state));
  line("outputs", values_text(record.outputs, record.final_outputs));
  for (const analysis::Derivative& derivative : findings.derivatives) {
    const std::string outputs = values_text(record.outputs, derivative.outputs);
    line("derivative",
         "by " + derivative.key + ": " +
             (!derivative.reason.empty()
                  ? "none, because " + derivative.reason
                  : (derivative.t != 0 ? "t = " + results::rounded(derivative.t, 6) + ", " : "") +
                        values_text(record.states, derivative.state) +
                        (outputs.empty() ? "" : "; " + outputs)));
  }
  line("jumps", intervals_text(findings.inter_jump));
  const std::optional<analysis::Switches>& switches = findings.switches;
  if (switches && switches->count > 0) line("switches", intervals_text(*switches));
  if (findings.sliding_time > 0) line("sliding", "for a time of " + results::rounded(findings.sliding_time));
  const analysis::Zeno* switching = findings.switch_accumulation();
  if (switching == nullptr || findings.zeno.verdict != Verdict::not_observed)
    line("Zeno", zeno_text(findings));
  if (findings.zeno.verdict == Verdict::zeno) line("limit", limit_text(findings.zeno));
  if (switching != nullptr) line("Zeno", pile_text(*switching, "switches"));
  if (switching != nullptr) line("limit", limit_text(*switching));
  if (const auto& verification = findings.verification)
    line("verified", (verification->agrees ? "yes: " : "NO: ") + verification_text(*verification));
  if (findings.certificate) line("certificate", certificate_text(*findings.certificate));
  line("defaults", results::listed(parameters, 8));
  if (suits_auto(record))
    line("hint", "this long run was not stiff, so `solver.method: auto` is likely to be much faster");
  line("files", folder.empty()
                    ? "none; add --out DIR for the trajectory and a report"
                    : folder + (folder.ends_with('/') ? "" : "/") + "{report.html,trajectory.csv,jumps.csv," +
                          (switches && switches->count > 0 ? "switches.csv," : "") + "result.json}");
  return text;
}

}  // namespace saltus::report
