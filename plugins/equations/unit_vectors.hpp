// unit(v): v / |v|, and at v = 0 whichever vector u of length at most 1 holds v there.
//
// Hidden states keep each in one of three phases, and silent jumps go between them:
//   free      u = v / |v|. The direction d of v is noted, and noted afresh whenever d.v falls to a small
//   radius. held      v has come within that radius, and was put at zero. u solves v' = 0, together with the
//   others that are held. leaving   that took |u| > 1. u keeps the direction that it had, until v is large
//   enough to have one of its own.
#pragma once

#include "equations/model.hpp"

namespace saltus::equations {

// Replaces the externals that stand for unit vectors. One stays v / |v|, and 0 at 0, unless the rate of v is
// linear in it. The tolerances are the solver's, and set the radius. Throws BadOperands if there are too
// many.
void expand_unit_vectors(Model& model, double rtol, double atol);

}  // namespace saltus::equations
