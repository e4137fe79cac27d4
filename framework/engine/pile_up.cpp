#include "engine/run.hpp"

namespace saltus::engine {

Run::Ending Run::record(const Crossing& crossing, double duration, bool& continued) {
  const size_t guard = crossing.guard;
  if (taken_.empty() && !system_.layout.guards[guard].is_switch) return std::nullopt;
  Surface& surface = state_.surfaces[guard];
  surface.rebounds =
      !taken_.empty() && surface.on() && crossing.from != 0 && state_.signs[guard] == crossing.from;
  const Returns::Trend trend = returns_.visit(guard, duration, taken_);
  Ending ending;
  if (trend == Returns::Trend::endless) {
    outcome_.zeno = returns_.foreseen();
    outcome_.reason = "the jumps accumulate too slowly to be followed to their limit";
    ending = Termination::zeno;
  } else if (trend == Returns::Trend::unresolved) {
    continued = true;
    if (taken_.empty())
      sides_.settle(guard);
    else
      ending = pile_up(guard);
  }
  surface.peak = 0;
  return ending;
}

Run::Ending Run::pile_up(std::optional<size_t> guard) {
  const std::optional<size_t> last = loop_.recent(0), previous = loop_.recent(1);
  std::optional<Constraint> slide = last && previous ? continuation_.chatter(*previous, *last) : std::nullopt;
  const std::vector<size_t> guards =
      guard ? std::vector{*guard} : std::vector(sides_.located().begin(), sides_.located().end());
  std::optional<Zeno> zeno;
  for (const size_t i : guards)
    if (!zeno) zeno = returns_.reached(i, guard && !slide);
  if (!zeno) {
    zeno = Zeno{slide ? Zeno::Kind::chattering : Zeno::Kind::instant_loop, state_.t.high, 0};
    zeno->state = state_.x;
    loop_.describe(*zeno, slide ? 2 : 1);
  }
  const bool is_loop = zeno->kind == Zeno::Kind::instant_loop;

  // Where the gaps shrink to nothing in two modes, more than one surface is involved.
  if (zeno->kind == Zeno::Kind::accumulation && sides_.located().size() > 1) slide.reset();
  bool carried_on = false;
  if (settings_.zeno == ZenoPolicy::carry_on && ++continuations_ <= 8 + 2 * field_.guard_count) {
    carried_on = slide.has_value();
    if (slide) continuation_.slide(std::move(*slide));
    for (const size_t i : guards) {
      // Several impacts may share an instant; only the guard's own acts on it.
      for (const Taken& taken : guard ? returns_.jumps_at(i) : std::span<const Taken>{})
        carried_on = carried_on || continuation_.rest(i, taken.jump);
      if (!carried_on && last && (guard || state_.signs[i] == 0)) carried_on = continuation_.rest(i, *last);
      returns_.forget(i);
    }
  }
  zeno->continued = carried_on;
  if (!carried_on || !outcome_.zeno) outcome_.zeno = std::move(zeno);
  if (carried_on) {
    loop_.reset();
    return std::nullopt;
  }
  if (settings_.zeno == ZenoPolicy::carry_on)
    outcome_.reason =
        "it cannot continue: these jumps are neither an impact that comes to rest nor two modes that "
        "chatter on one surface";
  else if (is_loop && !loop_.repeats())
    outcome_.reason = "jumps were still due after 100000 at one instant";
  return is_loop ? Termination::instant_loop : Termination::zeno;
}

}  // namespace saltus::engine
