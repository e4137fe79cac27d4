#include "analysis/analysis.hpp"

#include <algorithm>

namespace saltus::analysis {
namespace {

std::string mode_name(const engine::Automaton& automaton, int32_t mode) {
  return static_cast<size_t>(mode) < automaton.modes.size() ? automaton.modes[mode] : "";
}

// Those that own a jump of the cycle, or take part in one through its label.
std::vector<std::string> components_in(const std::vector<size_t>& cycle, const engine::Layout& layout) {
  std::vector<bool> involved(layout.automata.size());
  const auto involve = [&](const engine::Jump& jump) {
    if (static_cast<size_t>(jump.automaton) < involved.size()) involved[jump.automaton] = true;
  };
  for (const size_t k : cycle) {
    const engine::Jump& taken = layout.jumps[k];
    involve(taken);
    if (taken.label == 0) continue;
    for (const engine::Jump& other : layout.jumps)
      if (other.label == taken.label) involve(other);
  }
  std::vector<std::string> components;
  for (size_t a = 0; a < involved.size(); ++a)
    if (involved[a] && !layout.automata[a].name.empty()) components.push_back(layout.automata[a].name);
  return components;
}

// All but the cycle.
Zeno evidence(const engine::Zeno& seen, const engine::Layout& layout) {
  constexpr std::array verdicts{Verdict::zeno, Verdict::chattering, Verdict::instant_loop};
  Zeno zeno{verdicts.at(static_cast<size_t>(seen.kind)),
            seen.time,
            seen.time_error,
            seen.law,
            seen.ratio,
            seen.exponent};
  if (seen.state.size() >= layout.state_size())
    for (const engine::Variable& v : layout.states)
      for (size_t k = 0; k < v.size; ++k)
        zeno.state[v.is_vector ? v.name + "[" + std::to_string(k) + "]" : v.name] = seen.state[v.offset + k];
  zeno.reached = seen.reached;
  zeno.continued = seen.continued;
  return zeno;
}

Zeno switch_evidence(const engine::Zeno& seen, const engine::Layout& layout) {
  Zeno zeno = evidence(seen, layout);
  for (const size_t k : seen.cycle) zeno.cycle.push_back(layout.guards[k].name);
  return zeno;
}

Zeno jump_evidence(const engine::Zeno& seen, const engine::Layout& layout) {
  Zeno zeno = evidence(seen, layout);
  for (const size_t k : seen.cycle) zeno.cycle.push_back(layout.jumps[k].name);
  for (size_t k = 0; k < seen.cycle.size(); ++k) {
    if (seen.cycle_modes[k] < 0) continue;
    const engine::Automaton& automaton = layout.automata[std::max(layout.jumps[seen.cycle[k]].automaton, 0)];
    if (!has_modes(automaton)) continue;
    const std::string prefix = automaton.name.empty() ? "" : automaton.name + ".";
    zeno.modes.push_back(prefix + mode_name(automaton, seen.cycle_modes[k]));
  }
  zeno.components = components_in(seen.cycle, layout);
  return zeno;
}

// A bound that this very run contradicts excludes nothing. The allowance is for the location of the jumps.
bool excludes_zeno(const InterJump& found) {
  return found.lower_bound > 0 && !(found.min < found.lower_bound * (1 - 1e-6));
}

}  // namespace

Analysis::Analysis(const engine::System& system) : layout_(system.layout), inter_jump_(layout_.jumps) {
  if (system.certificate.certify != nullptr) certifier_.emplace(system);
  if (std::none_of(layout_.automata.begin(), layout_.automata.end(), has_modes)) return;
  for (const engine::Automaton& automaton : layout_.automata) {
    first_mode_.push_back(mode_times_.size());
    mode_times_.resize(mode_times_.size() + automaton.modes.size());
  }
  jump_counts_.resize(layout_.jumps.size());
}

void Analysis::started(engine::Sample& first) {
  if (certifier_) certifier_->start(first.point());
}

void Analysis::flowed(engine::Arc& arc) {
  if (arc.sliding) sliding_time_ += arc.duration;
  if (first_mode_.empty() && !certifier_) return;
  const saltus_point& end = arc.end().point();
  for (size_t a = 0; a < first_mode_.size(); ++a)
    if (static_cast<size_t>(end.modes[a]) < layout_.automata[a].modes.size())
      mode_times_[first_mode_[a] + end.modes[a]] += arc.duration;
  if (certifier_) certifier_->observe(end, SALTUS_FLOWED);
}

void Analysis::jumped(const engine::JumpEvent& event) {
  const saltus_point& after = event.after.point();
  inter_jump_.add(event.jump, event.flowed, {after.t, after.j});
  if (!jump_counts_.empty()) ++jump_counts_[event.jump];
  if (!certifier_) return;
  certifier_->observe(event.before.point(), SALTUS_BEFORE_JUMP, event.jump);
  certifier_->observe(after, SALTUS_AFTER_JUMP, event.jump);
}

std::vector<Automaton> Analysis::automata(const engine::Outcome& outcome) const {
  std::vector<Automaton> all(first_mode_.size());
  for (size_t k = 0; k < jump_counts_.size(); ++k) {
    const engine::Jump& jump = layout_.jumps[k];
    if (static_cast<size_t>(jump.automaton) >= all.size() || (jump.from < 0 && jump.to < 0)) continue;
    const engine::Automaton& declared = layout_.automata[jump.automaton];
    all[jump.automaton].transitions.push_back({jump.name, mode_name(declared, jump.from),
                                               mode_name(declared, jump.to < 0 ? jump.from : jump.to),
                                               jump_counts_[k]});
  }
  for (size_t a = 0; a < all.size(); ++a) {
    const engine::Automaton& declared = layout_.automata[a];
    if (!has_modes(declared)) continue;
    all[a].name = declared.name;
    all[a].mode = mode_name(declared, a < outcome.modes.size() ? outcome.modes[a] : -1);
    for (size_t m = 0; m < declared.modes.size(); ++m)
      all[a].modes.push_back({declared.modes[m], mode_times_[first_mode_[a] + m]});
  }
  std::erase_if(all, [](const Automaton& automaton) { return automaton.modes.empty(); });
  return all;
}

Findings Analysis::finish(const engine::Outcome& outcome) {
  Findings findings{{}, inter_jump_.finish(), automata(outcome), sliding_time_};
  findings.switches = Switches{switches_.finish()};
  if (outcome.switch_accumulation)
    findings.switches->accumulation = switch_evidence(*outcome.switch_accumulation, layout_);
  if (certifier_) {
    findings.certificate = certifier_->certificate();
    if (certifier_->least_dwell() > 0) findings.inter_jump.lower_bound = certifier_->least_dwell();
  }
  if (outcome.zeno)
    findings.zeno = jump_evidence(*outcome.zeno, layout_);
  else if (excludes_zeno(findings.inter_jump))
    findings.zeno.verdict = Verdict::excluded;
  // A run that refutes the proved dwell time refutes the certificate.
  if (findings.inter_jump.lower_bound > 0 && findings.zeno.verdict != Verdict::excluded)
    findings.certificate->holds = false;
  return findings;
}

}  // namespace saltus::analysis
