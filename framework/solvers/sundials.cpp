#include "solvers/sundials.hpp"

#include <array>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "numerics/loops.hpp"

namespace saltus::solvers::sundials {
namespace {

// On vectors of this size, or of any if it is 0. CVODE calls them dozens of times in a step, and on the
// shortest vectors a loop costs more than its arithmetic.
template <size_t size>
struct Operations {
  template <class Element>
  static void fill(N_Vector z, Element element) {
    double* const out = data(z);
    if (size == 0) return numerics::each(NV_LENGTH_S(z), [=](size_t i) { out[i] = element(i); });
    std::array<double, size> all;
    for (size_t i = 0; i != size; ++i) all[i] = element(i);
    std::ranges::copy(all, out);
  }

  static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    fill(z, [=, x = data(x), y = data(y)](size_t i) { return a * x[i] + b * y[i]; });
  }

  static void scale(double c, N_Vector x, N_Vector z) {
    fill(z, [=, x = data(x)](size_t i) { return c * x[i]; });
  }

  static void constant(double c, N_Vector z) {
    fill(z, [=](size_t) { return c; });
  }

  static double rms_norm(N_Vector x, N_Vector weights) {
    const size_t n = size != 0 ? size : NV_LENGTH_S(x);
    const double *v = data(x), *w = data(weights);
    double even = 0, odd = 0;
    for (size_t i = 0; i + 1 < n; i += 2) {
      even += (v[i] * w[i]) * (v[i] * w[i]);
      odd += (v[i + 1] * w[i + 1]) * (v[i + 1] * w[i + 1]);
    }
    if (n % 2 == 1) even += (v[n - 1] * w[n - 1]) * (v[n - 1] * w[n - 1]);
    return std::sqrt((even + odd) / static_cast<double>(n));
  }

  static int linear_combination(int count, double* c, N_Vector* x, N_Vector z) {
    scale(c[0], x[0], z);
    for (int k = 1; k < count; ++k) linear_sum(1, z, c[k], x[k], z);
    return 0;
  }

  static int scale_add_each(int count, double* a, N_Vector x, N_Vector* y, N_Vector* z) {
    for (int k = 0; k < count; ++k) linear_sum(a[k], x, 1, y[k], z[k]);
    return 0;
  }

  static int scale_each(int count, double* c, N_Vector* x, N_Vector* z) {
    for (int k = 0; k < count; ++k) scale(c[k], x[k], z[k]);
    return 0;
  }

  static void install(N_Vector vector) {
    auto& operations = *vector->ops;
    operations.nvlinearsum = linear_sum;
    operations.nvscale = scale;
    operations.nvconst = constant;
    operations.nvwrmsnorm = rms_norm;
    operations.nvlinearcombination = linear_combination;
    operations.nvscaleaddmulti = scale_add_each;
    operations.nvscalevectorarray = scale_each;
  }
};

template <size_t... size>
constexpr auto installers(std::index_sequence<size...> /*sizes*/) {
  return std::array{Operations<size>::install...};
}

}  // namespace

void check(int code, const char* call) {
  if (code < 0) throw std::runtime_error(std::string(call) + " failed with code " + std::to_string(code));
}

Owned<SUNContext> make_context() {
  SUNContext context = nullptr;
#if SUNDIALS_VERSION_MAJOR >= 7
  check(SUNContext_Create(SUN_COMM_NULL, &context), "SUNContext_Create");
  auto owned = own(context);
  check(SUNContext_ClearErrHandlers(context), "SUNContext_ClearErrHandlers");
  return owned;
#else
  check(SUNContext_Create(nullptr, &context), "SUNContext_Create");
  return own(context);
#endif
}

Owned<N_Vector> make_vector(size_t size, SUNContext context) {
  auto vector = own(N_VNew_Serial(static_cast<sunindextype>(size), context));
  constexpr auto by_size = installers(std::make_index_sequence<7>());
  by_size[size < by_size.size() ? size : 0](vector.get());
  return vector;
}

void silence(void* cvode) {
#if SUNDIALS_VERSION_MAJOR >= 7
  // Errors go to the context, which has no handler. These two warnings would go to standard output.
  check(CVodeSetMaxHnilWarns(cvode, -1), "CVodeSetMaxHnilWarns");
  check(CVodeSetNoInactiveRootWarn(cvode), "CVodeSetNoInactiveRootWarn");
#else
  check(CVodeSetErrFile(cvode, nullptr), "CVodeSetErrFile");
#endif
}

}  // namespace saltus::solvers::sundials
