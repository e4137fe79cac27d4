find_package(pugixml REQUIRED)
find_package(fmt REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp spaceex/*.cpp)
add_library(saltus_import STATIC ${sources})
target_link_libraries(saltus_import PUBLIC saltus_model)
# The parser of the equations plugin checks each formula, so what is printed can be read back.
target_link_libraries(saltus_import PRIVATE saltus_expressions Eigen3::Eigen pugixml::pugixml fmt::fmt)

add_subdirectory(sbml)
