find_package(SUNDIALS 6.4 REQUIRED)
include(link_sundials.cmake)
saltus_module(solvers)
set(parts cvode)

# Without KLU, large stiff models use the band solver.
find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse)
if(KLU_INCLUDE_DIR AND TARGET SUNDIALS::sunlinsolklu)
  list(PREPEND parts sunlinsolklu)
  target_include_directories(saltus_solvers SYSTEM PRIVATE ${KLU_INCLUDE_DIR})
  target_compile_definitions(saltus_solvers PRIVATE SALTUS_KLU)
endif()

saltus_link_sundials(saltus_solvers ${parts})
