// Owners of SUNDIALS objects. What differs between SUNDIALS 6 and 7 is confined to this header and its
// source.
#pragma once

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>

#include <memory>
#include <new>
#include <type_traits>

namespace saltus::solvers::sundials {

struct Free {
  void operator()(SUNContext context) const { SUNContext_Free(&context); }
  void operator()(N_Vector vector) const { N_VDestroy(vector); }
  void operator()(SUNMatrix matrix) const { SUNMatDestroy(matrix); }
  void operator()(SUNLinearSolver solver) const { SUNLinSolFree(solver); }
  void operator()(SUNNonlinearSolver solver) const { SUNNonlinSolFree(solver); }
  void operator()(void* cvode) const { CVodeFree(&cvode); }
};

template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Free>;

// Throws std::bad_alloc for a null handle.
template <class Handle>
Owned<Handle> own(Handle handle) {
  if (handle == nullptr) throw std::bad_alloc();
  return Owned<Handle>(handle);
}

// Throws std::runtime_error for a negative code.
void check(int code, const char* call);

Owned<SUNContext> make_context();
// A serial vector whose operations, and those of its clones, are compiled here: the library's cost twice as
// much.
Owned<N_Vector> make_vector(size_t size, SUNContext context);
inline double* data(N_Vector vector) { return NV_DATA_S(vector); }
// Failures come back as return codes, so CVODE need not print them.
void silence(void* cvode);

}  // namespace saltus::solvers::sundials
