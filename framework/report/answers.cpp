#include <fmt/format.h>

#include <cmath>

#include "report/run_report.hpp"
#include "results/strings.hpp"
#include "report/text.hpp"

namespace saltus::report {
namespace {

using analysis::Verdict;
using engine::Termination;
using Tone = Answer::Tone;

std::string sentence(std::string text) {
  if (!text.empty() && text[0] >= 'a' && text[0] <= 'z') text[0] = static_cast<char>(text[0] - 'a' + 'A');
  return text.ends_with('.') ? text : text + '.';
}

Answer finished(const results::Record& record) {
  Answer answer{"Did it finish?", "Yes", sentence(ending_text(record)), Tone::good};
  const Termination how = record.termination;
  if (!results::is_answer(how))
    answer.answer = "No", answer.tone = Tone::bad;
  else if (how == Termination::zeno || how == Termination::instant_loop || how == Termination::blocked)
    answer.answer = "It ended early", answer.tone = Tone::bad;
  return answer;
}

Answer piles_up(const results::Record& record) {
  const analysis::Zeno& zeno = record.findings.zeno;
  const std::string question = "Can the jumps pile up?", when = zeno_time_text(zeno);
  switch (zeno.verdict) {
    case Verdict::excluded:
      return {question, "No: excluded by a proved bound",
              fmt::format("Jumps are at least {} apart, however long it runs.",
                          results::rounded(record.findings.inter_jump.lower_bound, 5)),
              Tone::good};
    case Verdict::not_observed:
      return {question, "Not seen in this run",
              "That is not a proof: a later time or another start may differ.", Tone::neutral};
    case Verdict::zeno:
      return {question, zeno.reached ? "Yes: Zeno" : "Yes: Zeno, by extrapolation",
              fmt::format("Infinitely many jumps {}accumulate at {}.", zeno.reached ? "" : "would ", when),
              Tone::bad};
    case Verdict::chattering:
      return {question, "Yes: modes chatter",
              "From " + when + " the modes switch back and forth with no time between.", Tone::bad};
    case Verdict::instant_loop:
      return {question, "Yes: an endless loop",
              "At " + when + " the jumps repeat for ever and no time passes.", Tone::bad};
  }
  return {};
}

Answer closeness(const results::Record& record) {
  const analysis::InterJump& found = record.findings.inter_jump;
  const std::string question = "How close do they come?";
  if (found.jumps < 2)
    return {question, found.jumps == 0 ? "There is no jump" : "There is one jump",
            "So there is no time between jumps to measure."};
  if (found.max == 0)
    return {question, "All at one instant",
            "No time passes between any of the " + results::counted(found.jumps, "jump") + "."};
  std::string detail = fmt::format("Of {}, the closest pair ends at {}.", results::counted(found.jumps, "jump"),
                                   place_text(found.min_at));
  if (found.min == 0)
    detail = fmt::format("Of {}, {} at the same instant as the one before, first at {}.",
                         results::counted(found.jumps, "jump"),
                         results::counted(found.simultaneous) + (found.simultaneous == 1 ? " comes" : " come"),
                         place_text(found.min_at));
  if (found.lower_bound > 0)
    detail += " That is " + results::rounded(found.min / found.lower_bound, 3) + " times the proved bound.";
  if (record.findings.zeno.piles_up())
    return {question, "Arbitrarily close",
            fmt::format("The run took {}, the closest two {} apart.", results::counted(found.jumps, "jump"),
                        results::rounded(found.min)),
            Tone::bad};
  return {question, found.min == 0 ? "Some coincide" : results::rounded(found.min) + " apart", detail};
}

Answer guarantees(const results::Record& record) {
  const std::optional<analysis::Certificate>& certificate = record.findings.certificate;
  const std::string question = "Do the guarantees hold?";
  if (!certificate)
    return {question, "None are given", "The plugin " + record.plugin + " has no certificate."};
  if (!certificate->holds) {
    const std::string text = certificate_text(*certificate);
    const bool unknown = text.starts_with("is not");
    return {question, unknown ? "Not established" : "No", sentence("the certificate " + text),
            unknown ? Tone::neutral : Tone::bad};
  }
  int64_t proved = 0, unproved = 0;
  for (const analysis::Claim& claim : certificate->claims)
    if (claim.kind != analysis::Claim::Kind::measure) ++(claim.proved ? proved : unproved);
  std::string detail = "Every condition holds";
  detail += proved > 0 ? ", and the run keeps within its " + results::counted(proved, "proved bound") + "." : ".";
  if (unproved > 0) detail += " It does not prove " + results::counted(unproved, "other bound") + " for this model.";
  return {question, "Yes", detail, Tone::good};
}

}  // namespace

std::vector<Answer> answers(const results::Record& record) {
  return {finished(record), piles_up(record), closeness(record), guarantees(record)};
}

}  // namespace saltus::report
