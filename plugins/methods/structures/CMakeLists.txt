# What the continuous and discrete forms of Structures I and II share.
add_library(saltus_structures STATIC structure.cpp discrete_structure.cpp)
target_include_directories(saltus_structures PUBLIC ..)
target_link_libraries(saltus_structures PUBLIC saltus_sdk)
