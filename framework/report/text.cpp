#include "report/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "results/strings.hpp"

namespace saltus::report {
namespace {

using analysis::Status;
using analysis::Verdict;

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

std::string modes_text(const std::vector<analysis::Automaton>& automata) {
  std::vector<std::string> items;
  items.reserve(automata.size());
  for (const analysis::Automaton& a : automata)
    items.push_back(a.name.empty() ? a.mode : a.name + ": " + a.mode);
  return results::listed(items, 6);
}

std::string jumps_text(const analysis::InterJump& found) {
  if (found.jumps == 0) return "none";
  if (found.jumps == 1) return "1";
  if (found.max == 0) return results::counted(found.jumps) + ", all at one instant";
  return fmt::format("{}; time between them: least {}, mean {}, greatest {}", results::counted(found.jumps),
                     results::rounded(found.min), results::rounded(found.mean), results::rounded(found.max));
}

std::string zeno_text(const analysis::Findings& findings) {
  const analysis::Zeno& zeno = findings.zeno;
  if (zeno.verdict == Verdict::excluded)
    return "excluded: jumps are proved to be at least " + results::rounded(findings.inter_jump.lower_bound) + " apart";
  if (zeno.verdict == Verdict::not_observed) return "not seen in this run";
  std::string text = zeno.verdict == Verdict::chattering     ? "modes chatter"
                     : zeno.verdict == Verdict::instant_loop ? "endless jumps"
                     : zeno.reached                          ? "jumps accumulate"
                                                             : "jumps would accumulate";
  text += " at " + zeno_time_text(zeno);
  if (!zeno.cycle.empty()) text += "; cycle: " + cycle_text(zeno);
  if (!zeno.modes.empty()) text += "; modes: " + results::listed(zeno.modes, 6);
  if (!zeno.components.empty()) text += "; components: " + results::listed(zeno.components, 6);
  return text;
}

}  // namespace

std::string_view ending(engine::Termination termination) {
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

std::string ending_text(const results::Record& record) {
  return fmt::format("the run {} at t = {}, j = {}{}{}", ending(record.termination), results::rounded(record.t, 10),
                     record.j, record.reason.empty() ? "" : ": ", record.reason);
}

std::string place_text(const analysis::HybridTime& place) {
  return fmt::format("t = {}, j = {}", results::rounded(place.t, 7), place.j);
}

std::string zeno_time_text(const analysis::Zeno& zeno) {
  if (std::isnan(zeno.time)) return "an unknown time";
  return "t = " + results::rounded(zeno.time, 10) + (zeno.time_error > 0 ? " ± " + results::rounded(zeno.time_error, 1) : "");
}

std::string_view status_text(Status status) {
  return status == Status::holds ? "holds" : status == Status::broken ? "BROKEN" : "not checked";
}

std::string cycle_text(const analysis::Zeno& zeno) {
  constexpr size_t shown = 12;
  std::string text;
  for (size_t k = 0; k < std::min(zeno.cycle.size(), shown); ++k)
    text += (k > 0 ? " → " : "") + zeno.cycle[k];
  return zeno.cycle.size() > shown ? fmt::format("{} → … ({} jumps)", text, zeno.cycle.size()) : text;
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

std::string conditions_text(const analysis::Certificate& certificate) {
  std::string text = "Certificate: " + results::printable(certificate_text(certificate)) + "\n";
  for (const analysis::Condition& c : certificate.conditions) {
    const std::string margin = std::isnan(c.margin) ? "" : " (margin " + results::rounded(c.margin) + ")";
    text += fmt::format("  {:<12} {}{}\n", status_text(c.status), results::printable(c.statement), margin);
  }
  for (const analysis::Claim& claim : certificate.claims)
    if (claim.kind != analysis::Claim::Kind::measure)
      text +=
          fmt::format("  {:<12} {}\n", claim.proved ? "proved" : "not proved", results::printable(claim.statement));
  return text;
}

std::string summary(const results::Record& record, const std::vector<std::string>& chosen, const std::string& folder) {
  std::string text =
      fmt::format("{} {} ({}) at t = {}, j = {}\n", results::printable(record.name), ending(record.termination),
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
  line("jumps", jumps_text(findings.inter_jump));
  if (findings.sliding_time > 0) line("sliding", "for a time of " + results::rounded(findings.sliding_time));
  line("Zeno", zeno_text(findings));
  if (findings.zeno.verdict == Verdict::zeno) line("limit", limit_text(findings.zeno));
  if (findings.certificate) line("certificate", certificate_text(*findings.certificate));
  line("defaults", results::listed(parameters, 8));
  line("files", folder.empty() ? "none; add --out DIR for the trajectory and a report"
                               : folder + (folder.ends_with('/') ? "" : "/") +
                                     "{report.html,trajectory.csv,jumps.csv,result.json}");
  return text;
}

}  // namespace saltus::report
