#include "structures/discrete_structure.hpp"
#include "structures/gain_feedback.hpp"

using namespace saltus::optimisation;

SALTUS_PLUGIN(Discrete<GainFeedback>, "structure_2_discrete",
              "Structure II by forward-Euler steps, each of which shrinks the gap by a proved factor")
