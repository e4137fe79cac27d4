// The Jacobian and the linear solver behind BDF's Newton iteration.
#pragma once

#include <exception>

#include "solvers/sparse_layout.hpp"
#include "solvers/sundials.hpp"

namespace saltus::solvers {

class NewtonMatrix;

// What CVODE hands to every callback as its user data.
struct CvodeUser {
  NewtonMatrix* newton = nullptr;
  std::exception_ptr exception;

  // Exceptions must not unwind through C.
  template <class Body>
  int contain(Body body) {
    try {
      return body();
    } catch (...) {
      exception = std::current_exception();
      return -1;
    }
  }
};

class NewtonMatrix {
 public:
  // Attaches itself to `cvode`, which it must outlive and whose user data must lead here. `y` is a template.
  NewtonMatrix(Ode& ode, const Tolerance& tolerance, void* cvode, N_Vector y, SUNContext context);

 private:
  void differentiate(double tau, N_Vector y, N_Vector fy, const double* v, double* product, N_Vector scratch);
  // The place of the k-th entry of the layout.
  double& entry(SUNMatrix matrix, size_t column, size_t k) const;
  static int jacobian(double tau, N_Vector y, N_Vector fy, SUNMatrix matrix, void* user, N_Vector unit,
                      N_Vector scratch, N_Vector product);
  static int jacobian_times(N_Vector v, N_Vector product, double tau, N_Vector y, N_Vector fy, void* user,
                            N_Vector scratch);

  Ode& ode_;
  const Tolerance& tolerance_;
  std::optional<SparseLayout> layout_;
  sundials::Owned<SUNMatrix> matrix_;
  sundials::Owned<SUNLinearSolver> linear_;
};

}  // namespace saltus::solvers
