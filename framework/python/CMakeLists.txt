# pip builds this folder; see pyproject.toml.
if(NOT SKBUILD)
  return()
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)
find_package(spdlog REQUIRED)

set(CMAKE_UNITY_BUILD OFF)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
# With nanobind's library in a package of its own, one wheel suits every Python that has the stable ABI.
if(SKBUILD_SABI_COMPONENT)
  set(backend BACKEND_MODULE nanobind_backend)
endif()
nanobind_add_module(saltus_python NOMINSIZE NB_SUPPRESS_WARNINGS ${backend} ${sources})
target_link_libraries(saltus_python PRIVATE saltus_simulation saltus_compare saltus_orbit saltus_sweep spdlog::spdlog)
target_compile_definitions(saltus_python PRIVATE SALTUS_VERSION="${PROJECT_VERSION}")
set_target_properties(saltus_python PROPERTIES OUTPUT_NAME engine)
# One folder down, like the program, so that the shipped plugins are at ../lib/saltus.
install(TARGETS saltus_python LIBRARY DESTINATION python)
