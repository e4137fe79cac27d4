# What least_squares and logistic share.
add_library(saltus_regression STATIC regression.cpp scaling.cpp)
target_link_libraries(saltus_regression PUBLIC saltus_linear_algebra)
