find_package(SUNDIALS 6.2 REQUIRED)
saltus_module(solvers)
target_link_libraries(saltus_solvers PRIVATE SUNDIALS::cvode)
