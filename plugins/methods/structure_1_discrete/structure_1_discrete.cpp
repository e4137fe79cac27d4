#include "structures/damping_feedback.hpp"
#include "structures/discrete_structure.hpp"

using namespace saltus::optimisation;

SALTUS_PLUGIN(Discrete<DampingFeedback>, "structure_1_discrete",
              "Structure I by forward-Euler steps, each of which shrinks the gap by a proved factor")
