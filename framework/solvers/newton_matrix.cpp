#include "solvers/newton_matrix.hpp"

#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_dense.h>

#include <algorithm>

#include "solvers/estimates.hpp"

namespace saltus::solvers {
namespace {

using sundials::check;
using sundials::data;
using sundials::own;

// Past this many states Newton's systems are solved by GMRES, with no matrix.
constexpr size_t largest_dense = 200;

}  // namespace

NewtonMatrix::NewtonMatrix(Ode& ode, const Tolerance& tolerance, void* cvode, N_Vector y, SUNContext context)
    : ode_(ode), tolerance_(tolerance) {
  if (ode.size <= largest_dense) {
    const auto n = static_cast<sunindextype>(ode.size);
    matrix_ = own(SUNDenseMatrix(n, n, context));
    linear_ = own(SUNLinSol_Dense(y, matrix_.get(), context));
  } else {
    linear_ = own(SUNLinSol_SPGMR(y, SUN_PREC_NONE, 20, context));
  }
  check(CVodeSetLinearSolver(cvode, linear_.get(), matrix_.get()), "CVodeSetLinearSolver");
  if (matrix_)
    check(CVodeSetJacFn(cvode, jacobian), "CVodeSetJacFn");
  else
    check(CVodeSetJacTimes(cvode, nullptr, jacobian_times), "CVodeSetJacTimes");
}

// Exact if it can be; a difference stands in where the exact one is missing or infinite, as at sqrt(0).
void NewtonMatrix::differentiate(double tau, N_Vector y, N_Vector fy, const double* v, double* product,
                                 N_Vector scratch) {
  const size_t n = ode_.size;
  const double* x = data(y);
  if (ode_.has_jacobian()) {
    ode_.jacobian_product(tau, x, v, product);
    if (all_finite(product, n)) return;
  }
  double size = 1e-300;
  for (size_t i = 0; i < n; ++i)
    size = std::max(size, std::abs(v[i]) * tolerance_.rtol / tolerance_.of(i, std::abs(x[i])));
  const double delta = std::sqrt(epsilon) / size;
  for (size_t i = 0; i < n; ++i) data(scratch)[i] = x[i] + delta * v[i];
  ode_.flow(tau, data(scratch), product);
  for (size_t i = 0; i < n; ++i) product[i] = (product[i] - data(fy)[i]) / delta;
  if (!all_finite(product, n)) std::fill_n(product, n, 0);
}

int NewtonMatrix::jacobian(double tau, N_Vector y, N_Vector fy, SUNMatrix matrix, void* user, N_Vector unit,
                           N_Vector scratch, N_Vector /*unused*/) {
  auto& owner = *static_cast<CvodeUser*>(user);
  return owner.contain([&] {
    N_VConst(0, unit);
    for (size_t i = 0; i < owner.newton->ode_.size; ++i) {
      data(unit)[i] = 1;
      owner.newton->differentiate(tau, y, fy, data(unit), SM_COLUMN_D(matrix, i), scratch);
      data(unit)[i] = 0;
    }
    return 0;
  });
}

int NewtonMatrix::jacobian_times(N_Vector v, N_Vector product, double tau, N_Vector y, N_Vector fy,
                                 void* user, N_Vector scratch) {
  auto& owner = *static_cast<CvodeUser*>(user);
  return owner.contain([&] {
    owner.newton->differentiate(tau, y, fy, data(v), data(product), scratch);
    return 0;
  });
}

}  // namespace saltus::solvers
