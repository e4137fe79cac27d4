find_package(Eigen3 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)

# What the optimisation methods share.
add_library(saltus_methods STATIC vectors.cpp problem.cpp method.cpp structure.cpp discrete_structure.cpp)
target_include_directories(saltus_methods PUBLIC ${PROJECT_SOURCE_DIR}/plugins)
target_link_libraries(saltus_methods PUBLIC saltus_sdk)

# What the objectives share. Only factorisations.cpp includes Eigen.
add_library(saltus_objectives STATIC vectors.cpp matrix.cpp regression.cpp krylov.cpp factorisations.cpp
            quadratic_form.cpp)
target_include_directories(saltus_objectives PUBLIC ${PROJECT_SOURCE_DIR}/plugins)
target_link_libraries(saltus_objectives PUBLIC saltus_sdk PRIVATE Eigen3::Eigen Threads::Threads)
