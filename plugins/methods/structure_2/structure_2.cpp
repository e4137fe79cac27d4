#include "structures/gain_feedback.hpp"

using namespace saltus::optimisation;

SALTUS_PLUGIN(Continuous<GainFeedback>, "structure_2",
              "Structure II: x1'' = -x1' - u g, with a feedback u that makes the gap decay at the rate alpha")
