find_package(Threads REQUIRED)

# No header includes Eigen, which is slow to compile.
add_library(saltus_linear_algebra STATIC conjugate_gradients.cpp factorisations.cpp krylov.cpp matrix.cpp
            quadratic_form.cpp)
target_include_directories(saltus_linear_algebra PUBLIC ..)
target_link_libraries(saltus_linear_algebra PUBLIC saltus_sdk PRIVATE Eigen3::Eigen Threads::Threads)
# Eigen would otherwise size its blocks, and so order its sums, by the caches of the processor.
target_compile_definitions(saltus_linear_algebra PRIVATE EIGEN_NO_CPUID)
