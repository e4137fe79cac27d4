# From text to a graph, which is all that the readers of models need.
add_library(saltus_syntax STATIC arrays.cpp derivative.cpp functions.cpp graph.cpp parser.cpp spelling.cpp
                                 subscripts.cpp tokens.cpp)
target_include_directories(saltus_syntax PUBLIC ${PROJECT_SOURCE_DIR}/framework)

add_library(saltus_expressions STATIC enclosure.cpp packed_series.cpp program.cpp series.cpp series_code.cpp
                                      series_packs.cpp series_plan.cpp sparsity.cpp tape.cpp tape_code.cpp)
target_link_libraries(saltus_expressions PUBLIC saltus_syntax)

# Without Xbyak, tapes and series are interpreted, with the same results.
find_package(xbyak QUIET)
if(xbyak_FOUND AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_link_libraries(saltus_expressions PRIVATE xbyak::xbyak)
  target_compile_definitions(saltus_expressions PUBLIC SALTUS_XBYAK)
endif()
