#include "solvers/newton_matrix.hpp"

#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>
#ifdef SALTUS_KLU
#include <sunlinsol/sunlinsol_klu.h>
#endif

#include <algorithm>

#include "solvers/estimates.hpp"

namespace saltus::solvers {
namespace {

using sundials::check;
using sundials::data;
using sundials::own;

// Past this many states a matrix is sparse. One that is not known to be, or that would cost more products
// than this, is left to GMRES.
constexpr size_t largest_dense = 200;

#ifdef SALTUS_KLU
// A band is the faster while it has no more than this many places for each entry.
constexpr size_t emptiest_band = 4;
#else
constexpr size_t emptiest_band = 100;
#endif

sunindextype index(size_t value) { return static_cast<sunindextype>(value); }

}  // namespace

NewtonMatrix::NewtonMatrix(Ode& ode, const Tolerance& tolerance, void* cvode, N_Vector y, SUNContext context)
    : ode_(ode), tolerance_(tolerance) {
  const sunindextype n = index(ode.size);
  if (ode.size > largest_dense) layout_ = SparseLayout::of(ode.pattern(), ode.size, largest_dense);
  if (ode.size <= largest_dense) {
    matrix_ = own(SUNDenseMatrix(n, n, context));
    linear_ = own(SUNLinSol_Dense(y, matrix_.get(), context));
  } else if (layout_ &&
             (layout_->below + layout_->above + 1) * ode.size <= emptiest_band * layout_->rows.size()) {
    matrix_ = own(SUNBandMatrix(n, index(layout_->above), index(layout_->below), context));
    linear_ = own(SUNLinSol_Band(y, matrix_.get(), context));
#ifdef SALTUS_KLU
  } else if (layout_) {
    matrix_ = own(SUNSparseMatrix(n, n, index(layout_->rows.size()), CSC_MAT, context));
    linear_ = own(SUNLinSol_KLU(y, matrix_.get(), context));
#endif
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

// CVODE clears a sparse matrix's pattern along with its numbers.
double& NewtonMatrix::entry(SUNMatrix matrix, size_t column, size_t k) const {
#ifdef SALTUS_KLU
  if (SUNMatGetID(matrix) == SUNMATRIX_SPARSE) {
    SM_INDEXPTRS_S(matrix)[column + 1] = index(layout_->column_starts[column + 1]);
    SM_INDEXVALS_S(matrix)[k] = index(layout_->rows[k]);
    return SM_DATA_S(matrix)[k];
  }
#endif
  return SM_ELEMENT_B(matrix, index(layout_->rows[k]), index(column));
}

int NewtonMatrix::jacobian(double tau, N_Vector y, N_Vector fy, SUNMatrix matrix, void* user, N_Vector unit,
                           N_Vector scratch, N_Vector product) {
  auto& owner = *static_cast<CvodeUser*>(user);
  NewtonMatrix& self = *owner.newton;
  return owner.contain([&] {
    N_VConst(0, unit);
    if (!self.layout_) {
      for (size_t i = 0; i < self.ode_.size; ++i) {
        data(unit)[i] = 1;
        self.differentiate(tau, y, fy, data(unit), SM_COLUMN_D(matrix, i), scratch);
        data(unit)[i] = 0;
      }
      return 0;
    }
    const SparseLayout& layout = *self.layout_;
    for (const std::vector<size_t>& group : layout.groups) {
      for (const size_t column : group) data(unit)[column] = 1;
      self.differentiate(tau, y, fy, data(unit), data(product), scratch);
      for (const size_t column : group) {
        data(unit)[column] = 0;
        for (size_t k = layout.column_starts[column]; k < layout.column_starts[column + 1]; ++k)
          self.entry(matrix, column, k) = data(product)[layout.rows[k]];
      }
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
