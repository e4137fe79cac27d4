saltus_module(orbit saltus_simulation)
target_link_libraries(saltus_orbit PRIVATE Eigen3::Eigen)
