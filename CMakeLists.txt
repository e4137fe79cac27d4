cmake_minimum_required(VERSION 3.25)
project(saltus VERSION 0.1.0 DESCRIPTION "A simulator for hybrid systems" LANGUAGES C CXX)

option(SALTUS_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
set(SALTUS_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# With CMAKE_UNITY_BUILD, as ./run sets it, a target is one unit, so that its headers are compiled once.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # Paths relative to the checkout let a second checkout reuse the cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
endif()

# Without contraction, an expression has the same bits whether it is folded, interpreted or compiled.
# Without traps, a loop that compares numbers can run in vectors.
add_compile_options(-Wall -Wextra -Wpedantic -Wno-missing-field-initializers -ffp-contract=off -fno-math-errno
                    -fno-trapping-math)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 warns falsely about "text" + std::string (its bug 105329).
  add_compile_options(-Wno-restrict)
endif()
if(SALTUS_SANITIZE)
  add_compile_options(-fsanitize=${SALTUS_SANITIZE} -fno-sanitize-recover=all -Og -g1)
  add_link_options(-fsanitize=${SALTUS_SANITIZE})
endif()

# Eigen 5 would refuse a request for 3.4.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "saltus needs Eigen 3.4 or later, but found ${Eigen3_VERSION}")
endif()

# For a target whose small structures are written and read at once. Copied in vectors, they wait for those writes.
function(saltus_scalar_copies target)
  target_compile_options(${target} PRIVATE -fno-tree-slp-vectorize)
endfunction()

# Adds each folder below the current one that has a CMakeLists.txt.
function(saltus_add_folders)
  file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
  foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    add_subdirectory(${folder})
  endforeach()
endfunction()

# Everything that is installed. A build may have made only part of it, so installing first builds the rest.
add_custom_target(saltus_product)
install(CODE "execute_process(COMMAND \"${CMAKE_COMMAND}\" --build \"${PROJECT_BINARY_DIR}\" --target saltus_product
                              COMMAND_ERROR_IS_FATAL ANY)")

add_subdirectory(framework)
add_subdirectory(plugins)
include(framework/packaging/install.cmake)
if(SALTUS_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
