// The keys of result.json, stated once for its writer and its reader. An archive has
//
//   io(key, value)             a value; null if it is NaN or an empty optional
//   io.if_known(key, value)    a value that is left out in those cases
//   io.added(key, value)       a value that older files of this format lack
//   io.derived(key, value)     a copy of another value, which is written and not read
//   io.group(key, body)        an object whose keys body() gives
//   io.by_name(key, list)      an object with a key for each item's name
//   io.values(key, variables, numbers)
//   io.modes(key, automata)
//   io.if_present(key, optional, body)   an object whose keys body(value) gives, unless there is no value
//   io.by_path(key, list, body)          nested objects, with body(item) at the end of each item's dotted key
#pragma once

#include "results/record.hpp"

namespace saltus::results {

template <class Archive>
void fields(Archive& io, analysis::HybridTime& place) {
  io("t", place.t);
  io("j", place.j);
}

template <class Archive>
void fields(Archive& io, analysis::Intervals& intervals, const char* count = "jumps") {
  constexpr std::array quantiles{"p5", "p25", "p50", "p75", "p95"};
  io(count, intervals.count);
  io("min", intervals.min);
  io("max", intervals.max);
  io("mean", intervals.mean);
  if (intervals.count < 2) return;
  io("min_at", intervals.min_at);
  io("max_at", intervals.max_at);
  io.group("quantiles", [&] {
    for (size_t k = 0; k < quantiles.size(); ++k) io(quantiles.at(k), intervals.quantiles.at(k));
  });
  io("simultaneous", intervals.simultaneous);
  io("trend", intervals.trend);
  io("ratio", intervals.ratio);
}

template <class Archive>
void fields(Archive& io, analysis::InterJump& inter_jump) {
  fields(io, static_cast<analysis::Intervals&>(inter_jump));
  io.if_known("lower_bound", inter_jump.lower_bound);
  io.if_known("chatter_bound", inter_jump.chatter_bound);
  io.by_name("by_name", inter_jump.by_name);
}

template <class Archive>
void fields(Archive& io, analysis::Zeno& zeno) {
  io("verdict", zeno.verdict);
  if (!zeno.piles_up()) return;
  io.if_known("time", zeno.time);
  io.if_known("time_error", zeno.time_error);
  io("law", zeno.law);
  io.if_known("ratio", zeno.ratio);
  io.if_known("exponent", zeno.exponent);
  io("cycle", zeno.cycle);
  io("modes", zeno.modes);
  io("components", zeno.components);
  io("state", zeno.state);
  io("reached", zeno.reached);
  io("continued", zeno.continued);
}

template <class Archive>
void fields(Archive& io, analysis::Switches& switches) {
  fields(io, static_cast<analysis::Intervals&>(switches), "count");
  io.derived("accumulation_time", switches.accumulation ? switches.accumulation->time : engine::not_a_number);
  io.if_known("accumulation", switches.accumulation);
}

template <class Archive>
void fields(Archive& io, analysis::Solver& solver) {
  io("method", solver.method);
  io("rtol", solver.rtol);
  io("atol", solver.atol);
  io.if_known("state_atol", solver.state_atol);
  io.if_known("max_step", solver.max_step);
}

template <class Archive>
void fields(Archive& io, analysis::Verification::Difference& difference) {
  io("j", difference.j);
  io("t", difference.t);
  io("jump", difference.jump);
  io("other_t", difference.other_t);
  io("other_jump", difference.other_jump);
}

template <class Archive>
void fields(Archive& io, analysis::Verification& verification) {
  io("agrees", verification.agrees);
  io("digits", verification.digits);
  io("tolerance", verification.tolerance);
  io("state_error", verification.state_error);
  io("element", verification.element);
  io("jump_time_error", verification.jump_time_error);
  io("first_difference", verification.first_difference);
  io("cause", verification.cause);
  io("solver", verification.solver);
  io("termination", verification.termination);
  io("t", verification.t);
}

template <class Archive>
void fields(Archive& io, analysis::ModeTime& mode) {
  io("name", mode.name);
  io("time", mode.time);
}

template <class Archive>
void fields(Archive& io, analysis::Transition& transition) {
  io("jump", transition.jump);
  io("from", transition.from);
  io("to", transition.to);
  io("count", transition.count);
}

template <class Archive>
void fields(Archive& io, analysis::Automaton& automaton) {
  io("name", automaton.name);
  io("mode", automaton.mode);
  io("modes", automaton.modes);
  io("transitions", automaton.transitions);
}

template <class Archive>
void fields(Archive& io, analysis::Condition& condition) {
  io("name", condition.name);
  io("statement", condition.statement);
  io("margin", condition.margin);
  io("status", condition.status);
}

template <class Archive>
void fields(Archive& io, analysis::Reading& reading) {
  fields(io, static_cast<analysis::HybridTime&>(reading));
  io("observed", reading.observed);
  io.if_known("bound", reading.bound);
}

template <class Archive>
void fields(Archive& io, analysis::Claim& claim) {
  io("name", claim.name);
  io("statement", claim.statement);
  io("kind", claim.kind);
  io("proved", claim.proved);
  io("worst", claim.worst);
  io("last", claim.last);
  io("first_broken", claim.first_broken);
}

template <class Archive>
void fields(Archive& io, analysis::Certificate& certificate) {
  io("holds", certificate.holds);
  io("conditions", certificate.conditions);
  io("claims", certificate.claims);
}

template <class Archive>
void fields(Archive& io, engine::Variable& variable) {
  io("name", variable.name);
  io("help", variable.help);
  io("size", variable.size);
  io("vector", variable.is_vector);
  io("log_scale", variable.log_scale);
  io.if_known("lower", variable.lower);
  io.if_known("upper", variable.upper);
  io.if_known("decay_rate", variable.decay_rate);
}

template <class Archive>
void fields(Archive& io, analysis::Bifurcation& bifurcation) {
  io("kind", bifurcation.kind);
  io("value", bifurcation.value);
}

template <class Archive>
void fields(Archive& io, analysis::Branch::Point& point) {
  io("value", point.value);
  io("period", point.period);
  io("modulus", point.modulus);
  io("stable", point.stable);
  io("state", point.state);
}

template <class Archive>
void orbit_fields(Archive& io, analysis::Orbit& orbit, const std::vector<engine::Variable>& states) {
  io("section", orbit.section);
  io("period", orbit.period);
  io("jumps", orbit.jumps);
  io.values("state", states, orbit.state);
  io("multipliers", orbit.multipliers);
  io("stable", orbit.stable);
  io.if_present("branch", orbit.branch, [&](analysis::Branch& branch) {
    io("key", branch.key);
    io("reason", branch.reason);
    io("points", branch.points);
  });
  if (orbit.branch) io("bifurcations", orbit.branch->bifurcations);
}

template <class Archive>
void variable_fields(Archive& io, Record& record) {
  io("states", record.states);
  io("outputs", record.outputs);
}

template <class Archive>
void fields(Archive& io, Record& record) {
  int64_t format = result_format;
  io("format", format);
  io("name", record.name);
  io("plugin", record.plugin);
  io("termination", record.termination);
  io("reason", record.reason);
  io.added("warnings", record.warnings);
  io("start", record.start);
  io("t", record.t);
  io("j", record.j);
  io.modes("mode", record.findings.automata);
  io.values("state", record.states, record.final_state);
  io.values("outputs", record.outputs, record.final_outputs);
  io("zeno", record.findings.zeno);
  io("inter_jump", record.findings.inter_jump);
  io.if_known("switches", record.findings.switches);
  io("sliding_time", record.findings.sliding_time);
  io("automata", record.findings.automata);
  io.if_known("certificate", record.findings.certificate);
  io.if_known("verification", record.findings.verification);
  io.by_path("derivatives", record.findings.derivatives, [&](analysis::Derivative& derivative) {
    io("t", derivative.t);
    io.values("state", record.states, derivative.state);
    io.values("outputs", record.outputs, derivative.outputs);
    io("reason", derivative.reason);
  });
  io.if_present("orbit", record.findings.orbit,
                [&](analysis::Orbit& orbit) { orbit_fields(io, orbit, record.states); });
  io("parameters", record.parameters);
  io("solver", record.solver);
  io("stats", record.stats);
  io("versions", record.versions);
  io.group("variables", [&] { variable_fields(io, record); });
  io("model", record.model);
}

}  // namespace saltus::results
