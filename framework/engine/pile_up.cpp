#include "engine/run.hpp"

namespace saltus::engine {
namespace {

// At the limit of an accumulation a guard is on its surface to within this many of its last excursions.
constexpr double last_excursions = 4;
// An impact on a stack passes down and up it without end at one instant, and each round brings a contact to
// rest anew. These are the most rounds, and jumps, in which that must die away.
constexpr size_t most_continuations = 5000, most_continued_jumps = 300'000;

}  // namespace

Run::Ending Run::record(const Crossing& crossing, double duration, bool& continued) {
  const size_t guard = crossing.guard;
  if (taken_.empty() && !system_.layout.guards[guard].is_branch()) return std::nullopt;
  if (!taken_.empty()) error_control_.vouch_for(guard);
  const ZenoDetector::Trend trend = zeno_.visit(guard, duration, taken_);
  Ending ending;
  if (trend == ZenoDetector::Trend::endless) {
    outcome_.zeno = zeno_.foreseen();
    outcome_.reason = "the jumps accumulate too slowly to be followed to their limit";
    ending = Termination::zeno;
  } else if (trend == ZenoDetector::Trend::unresolved && !guards_.is_held(guard)) {
    continued = true;
    if (taken_.empty())
      hold_at_the_limit(guard);
    else
      ending = pile_up(guard);
  } else if (settings_.zeno == ZenoPolicy::carry_on && !taken_.empty() && guards_.is_on_surface(guard) &&
             guards_.is_tangent(guard) && !guards_.rebounds(guard) && guards_.side(guard) == -crossing.from) {
    // A plastic impact on an edge is not due again, so it would sink.
    for (const Taken& taken : std::vector(taken_))
      if (system_.layout.jumps[taken.jump].trigger != SALTUS_WHEN && come_to_rest({&taken.jump, 1}))
        continued = true;
  }
  guards_.forget_peak(guard);
  return ending;
}

Zeno Run::diagnose(std::optional<size_t> guard, bool chatters) const {
  for (const size_t i : guard ? std::span(&*guard, 1) : guards_.arrivals())
    if (!zeno_.jumps_at(i).empty())
      if (std::optional<Zeno> zeno = zeno_.reached(i, guard && !chatters)) return std::move(*zeno);
  Zeno zeno{chatters ? Zeno::Kind::chattering : Zeno::Kind::instant_loop, state_.t.high, 0};
  zeno.state.assign(state_.x.data(), state_.x.data() + evaluator_.visible);
  loop_.describe(zeno, chatters ? 2 : 1);
  return zeno;
}

bool Run::come_to_rest(std::span<const size_t> jumps, std::optional<double> reach) {
  bool rests = false;
  for (const size_t jump : jumps) {
    std::optional<Constraint> contact = active_set_.mutes(jump) ? std::nullopt : continuation_.contact(jump);
    if (!contact) continue;
    const size_t guard = contact->guard;
    if (!active_set_.add(std::move(*contact), reach)) continue;
    zeno_.forget(guard);
    rests = true;
  }
  if (rests) look_ahead(true);
  return rests;
}

std::vector<size_t> Run::impacts_at(size_t guard) const {
  std::vector<size_t> jumps;
  for (const Taken& taken : zeno_.jumps_at(guard)) jumps.push_back(taken.jump);
  if (const std::optional<size_t> impact = active_set_.last_impact(guard)) jumps.push_back(*impact);
  return jumps;
}

// In a stack the gaps can vanish long before the speeds do. Those that have closed to rounding are taken to
// be zero, so that the rest of the impacts follow at this instant. Returns whether there were any.
bool Run::close_gaps() {
  bool closed = false;
  for (size_t i = 0; i < guards_.size(); ++i) {
    const double z = guards_.value(i);
    if (!guards_.has_value(i) || guards_.is_zero(i) ||
        std::abs(z) > std::max(tolerance::least_gap * zeno_.highest_excursion(i),
                               tolerance::least_excursion * guards_.noise(i)))
      continue;
    GuardStates::Checkpoint checkpoint = guards_.checkpoint();
    guards_.land(i, z, 0, true);
    const std::vector<size_t> jumps = impacts_at(i);
    if (std::any_of(jumps.begin(), jumps.end(), [&](size_t jump) { return continuation_.contact(jump); }))
      closed = true;
    else
      guards_.roll_back(std::move(checkpoint));
  }
  if (closed) look_ahead(true);
  return closed;
}

// Impacts on several contacts can keep each other going at next to no speed. They come to rest together.
bool Run::settle_stack() {
  std::vector<size_t> jumps;
  for (size_t i = 0; i < guards_.size(); ++i)
    if (guards_.is_on_surface(i)) std::ranges::copy(impacts_at(i), std::back_inserter(jumps));
  return come_to_rest(jumps, tolerance::drift(std::min(settings_.solver.rtol, tolerance::negligible)));
}

// Flows of no length follow one another, with no one guard's returns to show why.
bool Run::settle_collapse() {
  if (settings_.zeno != ZenoPolicy::carry_on) return false;
  const bool closed = close_gaps(), changed = settle_stack() || closed;
  switches_.update(false);
  return changed;
}

// Takes the switches that accumulate with this guard to be on their surfaces, and sees whether those hold.
bool Run::hold_at_the_limit(size_t guard) {
  if (!guards_.is_on_surface(guard)) return false;
  const std::optional<Zeno> limit = zeno_.jumps_at(guard).empty() ? zeno_.reached(guard, true) : std::nullopt;
  const std::vector<size_t> together = zeno_.accumulating_with(guard);
  GuardStates::Checkpoint checkpoint = guards_.checkpoint();
  for (const size_t i : together)
    guards_.land(i, guards_.value(i), last_excursions * std::max(guards_.peak(i), std::abs(guards_.value(i))),
                 true);
  look_ahead(true);
  if (std::none_of(together.begin(), together.end(), [&](size_t i) { return guards_.is_held(i); })) {
    guards_.roll_back(std::move(checkpoint));
    signs_.carried.clear();
    look_ahead(true);
    return false;
  }
  if (!outcome_.switch_accumulation) outcome_.switch_accumulation = limit;
  if (outcome_.switch_accumulation) outcome_.switch_accumulation->continued = true;
  for (const size_t i : together) zeno_.forget(i);
  return true;
}

// Jumps that have shrunk to nothing leave the flow to itself: it leaves the surface, or its own switches hold
// it.
bool Run::pass_the_limit(size_t guard) {
  const std::span<const Taken> jumps = zeno_.jumps_at(guard);
  const double z = guards_.value(guard);
  if (!guards_.has_value(guard) || std::abs(z) > tolerance::negligible * zeno_.highest_excursion(guard) ||
      !std::all_of(jumps.begin(), jumps.end(),
                   [&](const Taken& taken) { return continuation_.has_vanished(taken.jump); }))
    return false;
  guards_.land(guard, z, last_excursions * std::max(guards_.peak(guard), std::abs(z)), true);
  if (system_.layout.guards[guard].is_branch() && hold_at_the_limit(guard)) return true;
  look_ahead(true);
  return guards_.side(guard) != 0 && !guards_.is_tangent(guard);
}

Run::Ending Run::pile_up(std::optional<size_t> guard) {
  const std::optional<size_t> last = loop_.recent(0), previous = loop_.recent(1);
  const auto chatter = [&](bool second_order) {
    return last && previous ? continuation_.chatter(*previous, *last, second_order) : std::nullopt;
  };
  std::optional<Constraint> slide = chatter(false);
  Zeno zeno = diagnose(guard, slide.has_value());
  const bool accumulates = zeno.kind == Zeno::Kind::accumulation,
             is_loop = zeno.kind == Zeno::Kind::instant_loop;

  bool carried_on = false;
  if (settings_.zeno == ZenoPolicy::carry_on && ++continuations_ <= most_continuations &&
      jumps_ <= most_continued_jumps) {
    std::vector<size_t> jumps;
    if (guard) {
      jumps = impacts_at(*guard);
    } else {
      Zeno round;
      loop_.describe(round, 1);
      jumps = round.cycle;
    }
    carried_on = !slide && (close_gaps() || come_to_rest(jumps));
    if (!slide) carried_on = settle_stack() || carried_on;
    if (!carried_on && !slide && accumulates) slide = chatter(true);
    if (slide) {
      zeno_.forget(slide->guard);
      carried_on = active_set_.add(std::move(*slide));
      look_ahead(true);
    } else if (!carried_on && accumulates && guard) {
      carried_on = pass_the_limit(*guard);
    }
  }
  zeno.continued = carried_on;
  if (!carried_on || !outcome_.zeno) outcome_.zeno = std::move(zeno);
  if (carried_on) {
    loop_.reset();
    return std::nullopt;
  }
  if (settings_.zeno == ZenoPolicy::carry_on)
    outcome_.reason =
        "it cannot continue: these jumps are not impacts that come to rest, nor two modes that chatter on "
        "one surface, and they do not die away and leave the flow free";
  else if (is_loop && !loop_.repeats())
    outcome_.reason = "jumps were still due after 100000 at one instant";
  return is_loop ? Termination::instant_loop : Termination::zeno;
}

}  // namespace saltus::engine
