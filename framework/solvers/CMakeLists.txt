find_package(SUNDIALS 6.4 REQUIRED)
saltus_module(solvers)
target_link_libraries(saltus_solvers PRIVATE SUNDIALS::cvode)

# Without KLU, large stiff models use the band solver.
find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse)
if(KLU_INCLUDE_DIR AND TARGET SUNDIALS::sunlinsolklu)
  target_include_directories(saltus_solvers SYSTEM PRIVATE ${KLU_INCLUDE_DIR})
  target_link_libraries(saltus_solvers PRIVATE SUNDIALS::sunlinsolklu)
  target_compile_definitions(saltus_solvers PRIVATE SALTUS_KLU)
endif()
