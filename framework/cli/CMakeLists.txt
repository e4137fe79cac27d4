find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)

file(GLOB commands CONFIGURE_DEPENDS commands/*.cpp)
add_executable(saltus ${commands} process.cpp main.cpp)
target_link_libraries(saltus PRIVATE CLI11::CLI11 spdlog::spdlog)
# The parser is slow to compile, and runs once.
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O1
                            COMPILE_DEFINITIONS SALTUS_VERSION="${PROJECT_VERSION}")

# A command may use any module.
file(GLOB modules RELATIVE ${PROJECT_SOURCE_DIR}/framework CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/framework/*)
list(REMOVE_ITEM modules api packaging python CMakeLists.txt)
foreach(module IN LISTS modules)
  target_link_libraries(saltus PRIVATE $<TARGET_NAME_IF_EXISTS:saltus_${module}>)
endforeach()

add_executable(simulate simulate_main.c)
add_dependencies(simulate saltus)
