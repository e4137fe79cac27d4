// The hybrid loop. docs/semantics.md states its rules in full; in short:
//
//   repeat
//     at this instant, while a jump is due (and, with flow priority, the state cannot flow): take the first
//     end the run if a horizon or the target is reached, or the state can neither flow nor jump
//     flow, watching every guard inside every step, to the first instant at which a jump comes due, the flow
//     set ends, or the flow changes branch
#pragma once

#include "engine/observer.hpp"
#include "engine/outcome.hpp"
#include "engine/variation.hpp"

namespace saltus::engine {

// Every way in which the system or the solver can fail is an Outcome, not an exception. The same arguments
// give the same numbers, whatever the observers and the variations are. Method::taylor needs system.series.
Outcome run(const System& system, const Settings& settings, std::span<Observer* const> observers = {},
            std::span<const Variation> variations = {});

}  // namespace saltus::engine
