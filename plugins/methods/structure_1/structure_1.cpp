#include "structures/damping_feedback.hpp"

using namespace saltus::optimisation;

SALTUS_PLUGIN(Continuous<DampingFeedback>, "structure_1",
              "Structure I: x1'' = -g - u x1', with a feedback u that makes the gap decay at the rate alpha")
