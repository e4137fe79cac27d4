#include <fmt/format.h>

#include <cmath>
#include <optional>

#include "report/orbit.hpp"
#include "report/run_report.hpp"
#include "report/text.hpp"
#include "results/strings.hpp"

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
  else if (how == Termination::zeno || how == Termination::instant_loop || how == Termination::blocked ||
           how == Termination::stalled)
    answer.answer = "It ended early", answer.tone = Tone::bad;
  return answer;
}

// An optimiser is known by its counter of gradients.
std::optional<Answer> optimum(const results::Record& record) {
  const auto gradients = record.stats.find("gradient_evaluations");
  if (gradients == record.stats.end()) return std::nullopt;
  const auto output = [&](std::string_view name) {
    for (const engine::Variable& v : record.outputs)
      if (v.name == name && v.size == 1 && v.offset < record.final_outputs.size())
        return record.final_outputs[v.offset];
    return engine::not_a_number;
  };
  const std::string cost =
      "after " + results::rounded(gradients->second, 15) + " evaluations of the gradient.";
  if (std::isfinite(output("gap")))
    return Answer{"How near is the minimum?", "gap = " + results::rounded(output("gap")),
                  "That is f - f* at the end, " + cost};
  if (!std::isfinite(output("f"))) return std::nullopt;
  return Answer{"How low did it get?", "f = " + results::rounded(output("f"), 10),
                "The minimum is not known, so there is no gap. This is f at the end, " + cost};
}

Answer believable(const analysis::Verification& verification) {
  return {"Is it verified?",
          verification.agrees ? "Yes, to " + results::counted(verification.digits, "digit") : "No",
          sentence(verification_text(verification)), verification.agrees ? Tone::good : Tone::bad};
}

Answer switches_pile_up(const analysis::Zeno& zeno) {
  return {"Do the switches pile up?", zeno.reached ? "Yes: Zeno" : "Yes: Zeno, by extrapolation",
          fmt::format("Infinitely many switches {}accumulate at {}.", zeno.reached ? "" : "would ",
                      zeno_time_text(zeno)),
          Tone::bad};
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
  if (found.count < 2)
    return {question, "There is one jump", "So there is no time between jumps to measure."};
  if (found.max == 0)
    return {question, "All at one instant",
            "No time passes between any of the " + results::counted(found.count, "jump") + "."};
  std::string detail = fmt::format("Of {}, the closest pair ends at {}.",
                                   results::counted(found.count, "jump"), place_text(found.min_at));
  if (found.min == 0)
    detail =
        fmt::format("Of {}, {} at the same instant as the one before, first at {}.",
                    results::counted(found.count, "jump"),
                    results::counted(found.simultaneous) + (found.simultaneous == 1 ? " comes" : " come"),
                    place_text(found.min_at));
  if (found.lower_bound > 0)
    detail += " That is " + results::rounded(found.min / found.lower_bound, 3) + " times the proved bound.";
  if (record.findings.zeno.piles_up())
    return {question, "Arbitrarily close",
            fmt::format("The run took {}, the closest two {} apart.", results::counted(found.count, "jump"),
                        results::rounded(found.min)),
            Tone::bad};
  return {question, found.min == 0 ? "Some coincide" : results::rounded(found.min) + " apart", detail};
}

Answer guarantees(const analysis::Certificate& certificate) {
  const std::string question = "Do the guarantees hold?";
  if (!certificate.holds) {
    const std::string text = certificate_text(certificate);
    const bool unknown = text.starts_with("is not");
    return {question, unknown ? "Not established" : "No", sentence("the certificate " + text),
            unknown ? Tone::neutral : Tone::bad};
  }
  int64_t proved = 0, unproved = 0;
  for (const analysis::Claim& claim : certificate.claims)
    if (claim.kind != analysis::Claim::Kind::measure) ++(claim.proved ? proved : unproved);
  std::string detail = "Every condition holds";
  detail +=
      proved > 0 ? ", and the run keeps within its " + results::counted(proved, "proved bound") + "." : ".";
  if (unproved > 0)
    detail += " It does not prove " + results::counted(unproved, "other bound") + " for this model.";
  return {question, "Yes", detail, Tone::good};
}

}  // namespace

std::vector<Answer> answers(const results::Record& record) {
  const analysis::Findings& findings = record.findings;
  std::vector<Answer> all{finished(record)};
  if (const std::optional<Answer> answer = optimum(record)) all.insert(all.begin(), *answer);
  if (findings.orbit) all.insert(all.begin(), orbit_answer(*findings.orbit));
  if (findings.verification) all.push_back(believable(*findings.verification));
  const analysis::Zeno* switching = findings.switch_accumulation();
  if (switching != nullptr) all.push_back(switches_pile_up(*switching));
  if (switching == nullptr || record.j > 0) all.push_back(piles_up(record));
  if (record.j > 0) all.push_back(closeness(record));
  if (findings.certificate) all.push_back(guarantees(*findings.certificate));
  return all;
}

}  // namespace saltus::report
