#include "analysis/certificate.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace saltus::analysis {
namespace {

std::string text(const char* maybe) { return maybe != nullptr ? maybe : ""; }

Status status_of(const saltus_condition& condition) {
  if (std::isnan(condition.margin)) return Status::not_checked;
  const bool inside = condition.strict != 0 ? condition.margin > 0 : condition.margin >= 0;
  return inside ? Status::holds : Status::broken;
}

Claim::Kind kind_of(const saltus_claim& claim) {
  if (claim.kind == SALTUS_AT_MOST) return Claim::Kind::at_most;
  return claim.kind == SALTUS_AT_LEAST ? Claim::Kind::at_least : Claim::Kind::measure;
}

}  // namespace

void Certifier::start(const saltus_point& first) {
  saltus_guarantees given{nullptr, 0, nullptr, 0, not_a_number};
  system_.check(system_.certificate.certify(system_.self, &first, &given));
  certificate_.holds = true;
  certificate_.conditions.reserve(given.condition_count);
  for (const saltus_condition& c : std::span(given.conditions, given.condition_count)) {
    certificate_.conditions.push_back(
        {text(c.name), text(c.statement), text(c.parameter), c.margin, status_of(c)});
    if (status_of(c) != Status::holds) certificate_.holds = false;
  }
  certificate_.claims.reserve(given.claim_count);
  for (const saltus_claim& c : std::span(given.claims, given.claim_count))
    certificate_.claims.push_back({text(c.name), text(c.statement), kind_of(c), c.proved != 0});
  least_dwell_ = given.least_dwell;
  readings_.resize(given.claim_count);
  least_room_.resize(given.claim_count);
}

void Certifier::observe(const saltus_point& point, int32_t moment, size_t jump) {
  if (system_.certificate.observe == nullptr || readings_.empty()) return;
  std::fill(readings_.begin(), readings_.end(), saltus_reading{not_a_number, not_a_number, 0});
  system_.check(system_.certificate.observe(system_.self, &point, moment, jump, readings_.data()));
  if (moment == SALTUS_BEFORE_JUMP) last_jump_from_ = point.j;
  for (size_t k = 0; k < readings_.size(); ++k)
    if (!std::isnan(readings_[k].observed)) judge(k, point);
}

void Certifier::judge(size_t k, const saltus_point& point) {
  Claim& claim = certificate_.claims[k];
  const auto [observed, bound, slack] = readings_[k];
  const Reading reading{{point.t, point.j}, observed, bound};
  double room = -observed;
  if (claim.kind != Claim::Kind::measure) {
    if (std::isnan(bound)) return;
    const double margin = claim.kind == Claim::Kind::at_most ? bound - observed : observed - bound;
    // In proportion, since a bound may shrink by many powers of ten over a run.
    const double scale = std::max(std::abs(bound), std::abs(observed)) + slack;
    room = std::isinf(margin) ? margin : scale > 0 ? (margin + slack) / scale : 0;
    if (margin < -slack && !claim.first_broken) {
      claim.first_broken = reading;
      if (claim.proved) certificate_.holds = false;
    }
  }
  if (!claim.worst || room < least_room_[k]) claim.worst = reading, least_room_[k] = room;
  claim.last = reading;
}

DwellBounds Certifier::dwell_bounds() const {
  DwellBounds bounds{least_dwell_};
  for (const Claim& claim : certificate_.claims) {
    if (!claim.proved || !claim.last || claim.last->j != last_jump_from_ || !claim.name.ends_with("dwell"))
      continue;
    if (claim.kind == Claim::Kind::at_least) bounds.at_least = std::fmax(bounds.at_least, claim.last->bound);
    if (claim.kind == Claim::Kind::at_most) bounds.at_most = std::fmin(bounds.at_most, claim.last->bound);
  }
  return bounds;
}

std::optional<Certificate> initial_certificate(const engine::System& system, double start) {
  if (system.certificate.certify == nullptr) return std::nullopt;
  std::vector<double> guards(system.layout.guards.size());
  std::vector<int8_t> signs(guards.size());
  const std::vector<uint8_t> triggered(system.layout.jumps.size());
  const saltus_point point{
      start, 0, system.initial_state.data(), system.initial_modes.data(), signs.data(), triggered.data()};
  // A guard may read the signs of others, so repeat until they agree with the values.
  bool changed = true;
  for (size_t pass = 0; changed && pass <= guards.size(); ++pass) {
    system.guards(point, guards.data());
    changed = false;
    for (size_t k = 0; k < guards.size(); ++k) {
      const auto sign = static_cast<int8_t>(guards[k] > 0 ? 1 : guards[k] < 0 ? -1 : 0);
      changed = changed || sign != signs[k];
      signs[k] = sign;
    }
  }
  Certifier certifier(system);
  certifier.start(point);
  return certifier.certificate();
}

}  // namespace saltus::analysis
