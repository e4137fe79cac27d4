#include "report/requirement.hpp"

#include <cmath>

#include "model/error.hpp"
#include "report/text.hpp"
#include "results/strings.hpp"

namespace saltus::report {

Requirement::Requirement(std::string text) : text_(std::move(text)) {
  if (text_ == "zeno-free" || text_ == "certificate" || needs_verification()) return;
  const size_t equals = text_.find('=');
  if (text_.substr(0, equals) != "min-dwell") {
    const std::vector<std::string> known{"zeno-free", "certificate", "verified", "min-dwell=T"};
    throw model::InputError("--require: " + model::unknown_name("requirement", text_, known));
  }
  const model::Value time{model::Value::Kind::scalar,
                          equals == std::string::npos ? "" : text_.substr(equals + 1)};
  dwell_ = time.number().value_or(0);
  if (!(dwell_ > 0) || std::isinf(dwell_))
    throw model::InputError("--require " + text_ + ": expected a positive time, as in min-dwell=0.01");
}

std::string Requirement::shortfall(const results::Record& record) const {
  const analysis::Findings& findings = record.findings;
  const analysis::InterJump& found = findings.inter_jump;
  // Jumps scheduled exactly T apart meet min-dwell=T, although their times are rounded.
  const double rounding =
      4 * std::numeric_limits<double>::epsilon() * std::max(std::abs(record.start), std::abs(found.min_at.t));
  std::string cause;
  if (!results::is_answer(record.termination)) {
    cause = ending_text(record);
  } else if (text_ == "certificate") {
    if (!findings.certificate)
      cause = "the plugin " + record.plugin + " gives no certificate";
    else if (!findings.certificate->holds)
      cause = "the certificate " + certificate_text(*findings.certificate);
  } else if (needs_verification()) {
    if (!findings.verification)
      cause = "the run was made without --verify";
    else if (!findings.verification->agrees)
      cause = verification_text(*findings.verification);
  } else if (findings.zeno.piles_up()) {
    cause = "the jumps pile up at t = " + results::rounded(findings.zeno.time, 10) + " (" +
            std::string(analysis::name(findings.zeno.verdict)) + ")";
  } else if (const analysis::Zeno* switching = findings.switch_accumulation();
             switching != nullptr && (dwell_ == 0 || !switching->continued)) {
    cause = "the switches pile up at t = " + results::rounded(switching->time, 10);
  } else if (dwell_ > 0 && found.min < dwell_ - std::min(rounding, dwell_ / 2)) {
    cause = "two jumps are " + results::rounded(found.min, 7) + " apart, at " + place_text(found.min_at);
  }
  return cause.empty() ? cause : "--require " + text_ + " is not met: " + cause;
}

}  // namespace saltus::report
