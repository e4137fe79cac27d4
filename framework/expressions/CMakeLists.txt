file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(saltus_expressions STATIC ${sources})
target_include_directories(saltus_expressions PUBLIC ${PROJECT_SOURCE_DIR}/framework)

# Without Xbyak, Taylor series are interpreted, with the same results.
find_package(xbyak QUIET)
if(xbyak_FOUND AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_link_libraries(saltus_expressions PRIVATE xbyak::xbyak)
  target_compile_definitions(saltus_expressions PUBLIC SALTUS_XBYAK)
endif()
