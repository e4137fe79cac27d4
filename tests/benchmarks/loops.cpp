// The impact oscillator as a user would write it by hand.
//   loops cvode|tuned|dopri5|rkf78 TOLERANCE JUMPS
// prints the seconds taken and the time of the last jump.
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include <array>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <string>

namespace {

namespace odeint = boost::numeric::odeint;
using State = std::array<double, 2>;

constexpr double wall = -0.5;
constexpr auto oscillator = [](const State& x, State& dx, double) { dx = {x[1], -x[0]}; };

void check(int code) {
  if (code < 0) std::abort();
}

// Adams with fixed-point iteration. Tuned, it also has our step control.
template <bool tuned>
double cvode(double tolerance, int jumps) {
  SUNContext context = nullptr;
  check(SUNContext_Create(nullptr, &context));
  N_Vector y = N_VNew_Serial(2, context);
  NV_Ith_S(y, 0) = 1;
  NV_Ith_S(y, 1) = 0;
  void* memory = CVodeCreate(CV_ADAMS, context);
  const CVRhsFn flow = [](double, N_Vector x, N_Vector dx, void*) {
    NV_Ith_S(dx, 0) = NV_Ith_S(x, 1);
    NV_Ith_S(dx, 1) = -NV_Ith_S(x, 0);
    return 0;
  };
  const CVRootFn guard = [](double, N_Vector x, double* z, void*) {
    z[0] = NV_Ith_S(x, 0) - wall;
    return 0;
  };
  SUNNonlinearSolver iteration = SUNNonlinSol_FixedPoint(y, 0, context);
  int falling = -1;
  check(CVodeInit(memory, flow, 0, y));
  check(CVodeSStolerances(memory, tolerance, tolerance));
  check(CVodeSetNonlinearSolver(memory, iteration));
  if (tuned) check(CVodeSetEtaFixedStepBounds(memory, 0, 1.05));
  check(CVodeRootInit(memory, 1, guard));
  check(CVodeSetRootDirection(memory, &falling));
  double t = 0;
  for (int j = 0; j < jumps; ++j) {
    check(CVode(memory, t + 10, y, &t, CV_NORMAL));
    NV_Ith_S(y, 1) *= -1;
    check(CVodeReInit(memory, t, y));
  }
  CVodeFree(&memory);
  check(SUNNonlinSolFree(iteration));
  N_VDestroy(y);
  check(SUNContext_Free(&context));
  return t;
}

// Newton's method on the dense output.
double dopri5(double tolerance, int jumps) {
  auto stepper = odeint::make_dense_output(tolerance, tolerance, odeint::runge_kutta_dopri5<State>());
  stepper.initialize(State{1, 0}, 0, 0.01);
  double t = 0;
  for (int j = 0; j < jumps; ++j) {
    do stepper.do_step(oscillator);
    while (stepper.current_state()[0] > wall);
    State x = stepper.current_state();
    t = stepper.current_time();
    for (int iteration = 0; iteration < 3; ++iteration) stepper.calc_state(t -= (x[0] - wall) / x[1], x);
    stepper.initialize(State{x[0], -x[1]}, t, stepper.current_time_step());
  }
  return t;
}

// It has no dense output, so Newton's method takes short steps back to the wall.
double rkf78(double tolerance, int jumps) {
  odeint::runge_kutta_fehlberg78<State> plain;
  auto stepper = odeint::make_controlled(tolerance, tolerance, plain);
  State x{1, 0};
  double t = 0, dt = 0.01;
  for (int j = 0; j < jumps; ++j) {
    for (bool inside = true; inside;)
      inside = stepper.try_step(oscillator, x, t, dt) == odeint::fail || x[0] > wall;
    while (std::abs(x[0] - wall) > tolerance / 100) {
      const double back = (wall - x[0]) / x[1];
      plain.do_step(oscillator, x, t, back);
      t += back;
    }
    x[1] = -x[1];
  }
  return t;
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 4) return 2;
  const std::string name = arguments[1];
  const auto loop = name == "cvode"    ? &cvode<false>
                    : name == "tuned"  ? &cvode<true>
                    : name == "dopri5" ? dopri5
                                       : rkf78;
  const auto start = std::chrono::steady_clock::now();
  const double t =
      loop(std::strtod(arguments[2], nullptr), static_cast<int>(std::strtol(arguments[3], nullptr, 10)));
  std::printf("%.9f %.17g\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(),
              t);
}
