#include "report/run_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "report/orbit.hpp"
#include "report/text.hpp"
#include "results/strings.hpp"

namespace saltus::report {
namespace {

using analysis::Claim;
using analysis::Trend;

constexpr size_t largest_page = 1'900'000;

std::string cell(double value, int digits = 4) {
  return std::isnan(value) ? "–" : results::rounded(value, digits);
}

// `events` is "jumps" or "switches", and `cycle` what their cycle lists.
void add_zeno(Page& page, const analysis::Zeno& zeno, const std::string& events, const std::string& cycle) {
  page.heading("Where the " + events + " pile up");
  std::string text = "They pile up at " + zeno_time_text(zeno) + ".";
  if (!zeno.cycle.empty()) text += " The cycle of " + cycle + " that repeats is: " + cycle_text(zeno) + ".";
  if (!zeno.modes.empty()) text += " It passes through the modes " + results::listed(zeno.modes, 20) + ".";
  if (zeno.verdict == analysis::Verdict::zeno && !zeno.state.empty())
    text += " The limit of the state is: " + limit_text(zeno) + ".";
  if (!zeno.components.empty())
    text += " It involves the components " + results::listed(zeno.components, 20) + ".";
  if (zeno.law == engine::Zeno::Law::power)
    text += fmt::format(" The k-th cycle lasts about k^-{}, a series with a finite sum.",
                        results::rounded(zeno.exponent));
  if (!std::isnan(zeno.ratio) && zeno.verdict == analysis::Verdict::zeno)
    text += fmt::format(" The contraction ratio is {}: {} that fraction of the one before.",
                        results::rounded(zeno.ratio, 6),
                        zeno.law == engine::Zeno::Law::power ? "the last cycle lasted" : "each cycle lasts");
  if (!zeno.reached) text += " The run ended before that time, so it is an extrapolation.";
  if (zeno.continued) text += " The run went on past that point.";
  page.paragraph(text);
}

std::string trend_text(const analysis::Intervals& found) {
  if (found.trend == Trend::unknown) return "There are too few to show a trend.";
  if (found.trend == Trend::steady) return "They show no trend.";
  return fmt::format("They {} by about {}% from one to the next.",
                     found.trend == Trend::shrinking ? "shrink" : "grow",
                     results::rounded(100 * std::abs(found.ratio - 1), 2));
}

std::vector<std::string> interval_row(const std::string& name, const analysis::Intervals& found) {
  std::vector<std::string> row{name, results::counted(found.count), cell(found.min), cell(found.min_at.t, 6)};
  for (const double quantile : found.quantiles) row.push_back(cell(quantile));
  row.insert(row.end(), {cell(found.max),
                         found.trend == Trend::unknown ? "–" : std::string(analysis::name(found.trend))});
  return row;
}

void add_intervals(Page& page, const analysis::InterJump& found) {
  if (found.count < 2) return;
  page.heading("Times between jumps");
  if (found.max == 0) {
    Table table{{"jump", "taken"}};
    for (const analysis::NamedIntervals& named : found.by_name)
      table.rows.push_back({named.name, results::counted(named.count)});
    page.paragraph("All " + results::counted(found.count, "jump") + " come at one instant.");
    return page.table(table);
  }
  page.paragraph(fmt::format("The least is {} (at {}), the median {} and the greatest {} (at {}). {}",
                             results::rounded(found.min), place_text(found.min_at),
                             results::rounded(found.quantiles[2]), results::rounded(found.max),
                             place_text(found.max_at), trend_text(found)));
  page.paragraph(
      fmt::format("The average dwell time is {0}, with a chatter bound of {1}: no span of length T in this "
                  "run holds more than {1} + T/{0} jumps.",
                  results::rounded(found.mean), results::rounded(found.chatter_bound)));
  Table table{{"jump", "taken", "least", "at t", "5%", "25%", "median", "75%", "95%", "greatest", "trend"}};
  if (found.by_name.size() > 1) table.rows.push_back(interval_row("any jump", found));
  for (const analysis::NamedIntervals& named : found.by_name)
    table.rows.push_back(interval_row(named.name, named));
  page.table(table);
  if (found.by_name.size() > 1)
    page.paragraph("A named row gives the times from one jump of that name to the next of that name.");
}

void add_switches(Page& page, const analysis::Switches& found) {
  if (found.count == 0) return;
  page.heading("Switches");
  page.paragraph(
      "A switch is a change of branch in the flow, or the start or end of a slide or a rest. The run has " +
      results::counted(found.count) + ", which switches.csv lists.");
  if (found.max > 0)
    page.paragraph(
        fmt::format("The least time between them is {} (at {}), the mean {} and the greatest {}. {}",
                    results::rounded(found.min), place_text(found.min_at), results::rounded(found.mean),
                    results::rounded(found.max), trend_text(found)));
}

void add_verification(Page& page, const analysis::Verification& verification) {
  page.heading("Verification");
  page.paragraph(
      fmt::format("The second run used {}. To agree, the two runs must take the same jumps, and their "
                  "times and final states must be within a relative {}.",
                  solver_text(verification.solver), results::rounded(verification.tolerance, 2)));
  const std::string element = verification.state_error > 0 ? ", in " + verification.element : "";
  page.table({{"greatest difference", "size"},
              {{"of the final state, relative" + element, cell(verification.state_error, 2)},
               {"of the time of a jump", cell(verification.jump_time_error, 2)}}});
}

void add_modes(Page& page, const results::Record& record) {
  const analysis::Findings& findings = record.findings;
  const double duration = record.t - record.start;
  if (!(duration > 0) || (findings.automata.empty() && findings.sliding_time == 0)) return;
  const auto share = [duration](double time) { return fmt::format("{:.1f}%", 100 * time / duration); };
  page.heading(findings.automata.empty() ? "Sliding" : "Time in each mode");
  Table table{{"mode", "time", "share", ""}};
  for (const analysis::Automaton& automaton : findings.automata)
    for (const analysis::ModeTime& mode : automaton.modes)
      table.rows.push_back({(automaton.name.empty() ? "" : automaton.name + ": ") + mode.name,
                            results::rounded(mode.time, 6), share(mode.time),
                            mode.name == automaton.mode ? "at the end" : ""});
  page.table(table);
  page.paragraph(
      findings.sliding_time == 0
          ? "The state never slides along a surface."
          : fmt::format(
                "The state slides along a surface, or rests on one, for a time of {} ({} of the run).",
                results::rounded(findings.sliding_time, 6), share(findings.sliding_time)));
}

std::string claim_status(const Claim& claim) {
  if (claim.kind == Claim::Kind::measure) return "measured";
  if (claim.proved)
    return claim.first_broken ? "proved, but BROKEN" : claim.worst ? "proved, and kept" : "proved";
  return claim.first_broken ? "not proved, and broken" : claim.worst ? "not proved, but kept" : "not proved";
}

void add_certificate(Page& page, const analysis::Certificate& certificate) {
  page.heading("Certificate");
  Table conditions{{"condition", "margin", "status"}},
      claims{{"claim", "status", "observed", "bound", "where", "last observed", "last bound"}};
  for (const analysis::Condition& condition : certificate.conditions)
    conditions.rows.push_back(
        {condition.statement, cell(condition.margin), std::string(status_text(condition.status))});
  std::string breaks;
  for (const Claim& claim : certificate.claims) {
    const analysis::Reading worst = claim.worst.value_or(analysis::Reading{});
    const analysis::Reading last = claim.last.value_or(analysis::Reading{});
    claims.rows.push_back({claim.statement, claim_status(claim), cell(worst.observed, 6),
                           cell(worst.bound, 6), claim.worst ? place_text(worst) : "–", cell(last.observed),
                           cell(last.bound)});
    if (const auto& first = claim.first_broken)
      breaks +=
          fmt::format("“{}” is first broken at {}, with {} against {}. ", claim.statement, place_text(*first),
                      results::rounded(first->observed, 7), results::rounded(first->bound, 7));
  }
  page.table(conditions);
  if (claims.rows.empty()) return;
  page.paragraph(
      "Each bound is shown where the run comes nearest to it or goes furthest past it, and each measure at "
      "its greatest.");
  page.table(claims);
  if (!breaks.empty()) page.paragraph(breaks);
}

void add_provenance(Page& page, const results::Record& record) {
  page.heading("To repeat the run");
  std::vector<std::string> counters;
  for (const auto& [name, value] : record.stats)
    counters.push_back(name + " " + results::rounded(value, name == "seconds" ? 3 : 15));
  page.paragraph(
      fmt::format("Solver: {}. Versions: {}.", solver_text(record.solver), versions_text(record.versions)));
  page.paragraph("Counters: " + results::listed(counters, 40) + ".");
  page.paragraph("The model, with every default written out, is under “model” in result.json.");
  page.code(record.model);
}

void add_values(Page& page, const results::Record& record, const Traces& traces, size_t columns) {
  page.heading("States and outputs");
  // result.json does not tell one value that is not finite from another.
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (!record.final_state.empty() &&
      std::all_of(record.final_state.begin(), record.final_state.end(), is_finite))
    page.paragraph("At the end, " + values_text(record.states, record.final_state) + ".");
  page.figures("", traces.value_figures(record, columns),
               traces.is_sparse()
                   ? "Straight lines join the stored rows, and those are few. For smooth curves, "
                     "ask for more with output.every."
                   : "");
  page.figures("The first " + results::counted(Traces::opening_jumps, "jump"),
               traces.opening_figures(record, columns),
               "Above, a solid area is the range of what changes too fast to draw. This is a closer look.");
}

void add_derivatives(Page& page, const results::Record& record) {
  std::vector<analysis::Derivative> all = record.findings.derivatives;
  std::ranges::sort(all, {}, &analysis::Derivative::key);  // as a stored result has them
  page.heading("Derivatives of the end of the run");
  Table table{{"with respect to", "t", "states", "outputs"}};
  for (const analysis::Derivative& own : all) {
    if (!own.reason.empty())
      page.paragraph("There is none with respect to " + own.key + ": " + own.reason + ".");
    else
      table.rows.push_back({own.key, cell(own.t, 6), values_text(record.states, own.state),
                            values_text(record.outputs, own.outputs)});
  }
  if (!table.rows.empty()) page.table(table);
}

// What happened comes first, and then the statistics and evidence.
Page page_of(const results::Record& record, Traces& traces, size_t columns) {
  const analysis::Findings& findings = record.findings;
  Page page(record.name, fmt::format("A run of the plugin {} from t = {} to t = {}, with {}.", record.plugin,
                                     results::rounded(record.start, 10), results::rounded(record.t, 10),
                                     results::counted(record.j, "jump")));
  page.answers(answers(record));
  page.warnings(record.warnings);
  add_values(page, record, traces, columns);
  if (findings.orbit) add_orbit(page, record, *findings.orbit);
  if (!findings.derivatives.empty()) add_derivatives(page, record);
  if (findings.zeno.piles_up()) add_zeno(page, findings.zeno, "jumps", "jumps");
  if (const analysis::Zeno* zeno = findings.switch_accumulation())
    add_zeno(page, *zeno, "switches", "surfaces");
  page.figures("Modes", traces.mode_figures(record, columns));
  add_modes(page, record);
  if (findings.switches) add_switches(page, *findings.switches);
  page.figures(traces.switch_figures(record, columns));
  add_intervals(page, findings.inter_jump);
  page.figures(findings.inter_jump.count < 2 ? "Jumps" : "", traces.jump_figures(record, columns));
  if (findings.certificate) add_certificate(page, *findings.certificate);
  if (findings.verification) add_verification(page, *findings.verification);
  add_provenance(page, record);
  return page;
}

}  // namespace

Page run_report(const results::Record& record, Traces& traces) {
  for (size_t columns = full_detail;; columns /= 2)
    if (Page page = page_of(record, traces, columns); columns < 4 || page.html().size() < largest_page)
      return page;
}

}  // namespace saltus::report
