saltus_module(engine saltus_solvers)
target_link_libraries(saltus_engine PRIVATE Eigen3::Eigen)
saltus_scalar_copies(saltus_engine)
