find_package(doctest REQUIRED)
# The system's interpreter comes first: it is the one that sees the distribution's pytest and SciPy.
find_program(SALTUS_TEST_PYTHON python3 HINTS /usr/bin)
set(CMAKE_UNITY_BUILD OFF)

# ./run alone uses these, so the tests' build sees that they link.
if(NOT SALTUS_SANITIZE)
  add_custom_target(test_single_commands ALL)
  add_dependencies(test_single_commands saltus_single_commands)
endif()

add_library(test_main OBJECT main.cpp)
target_link_libraries(test_main PUBLIC doctest::doctest)
target_compile_definitions(test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_compile_options(test_main PUBLIC -O0)

# saltus_test(NAME [DEPENDENCY...]) makes one doctest program from the C++ files of the current folder.
function(saltus_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(test_${name} ${sources})
  target_link_libraries(test_${name} PRIVATE test_main ${ARGN})
  set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  add_test(NAME ${name} COMMAND test_${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT SALTUS_PLUGIN_PATH=${PROJECT_BINARY_DIR}/lib/saltus)
endfunction()

saltus_add_folders()

# Each pytest file drives the built program as a user does.
file(GLOB_RECURSE scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.py)
foreach(script IN LISTS scripts)
  add_test(NAME ${script} COMMAND ${SALTUS_TEST_PYTHON} -B -m pytest -q tests/${script}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${script} PROPERTIES
                       ENVIRONMENT "SALTUS_BUILD=${PROJECT_BINARY_DIR};SALTUS_SANITIZE=${SALTUS_SANITIZE}")
endforeach()
