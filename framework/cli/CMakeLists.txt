find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(saltus_cli OBJECT ${sources})
target_include_directories(saltus_cli PUBLIC ${PROJECT_SOURCE_DIR}/framework)
target_link_libraries(saltus_cli PUBLIC saltus_simulation spdlog::spdlog PRIVATE CLI11::CLI11)
# The parser is slow to compile, and runs once.
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O1
                            COMPILE_DEFINITIONS SALTUS_VERSION="${PROJECT_VERSION}")

add_executable(saltus)
target_link_libraries(saltus PRIVATE saltus_cli)

# Each command also makes a program of its own, saltus-COMMAND, so that ./run can build no more than it needs.
# A command links the modules whose headers it includes.
add_custom_target(saltus_single_commands)
file(GLOB commands CONFIGURE_DEPENDS commands/*.cpp)
foreach(source IN LISTS commands)
  cmake_path(GET source STEM command)
  add_library(saltus_command_${command} OBJECT ${source})
  target_link_libraries(saltus_command_${command} PUBLIC saltus_cli)
  file(STRINGS ${source} includes REGEX "^#include \"[a-z_]+/")
  list(TRANSFORM includes REPLACE "^#include \"([a-z_]+)/.*" "$<TARGET_NAME_IF_EXISTS:saltus_\\1>")
  target_link_libraries(saltus_command_${command} PUBLIC ${includes})

  target_link_libraries(saltus PRIVATE saltus_command_${command})
  add_executable(saltus-${command} EXCLUDE_FROM_ALL)
  target_link_libraries(saltus-${command} PRIVATE saltus_cli saltus_command_${command})
  add_dependencies(saltus_single_commands saltus-${command})
endforeach()

add_executable(simulate simulate_main.c)
add_dependencies(simulate saltus)
