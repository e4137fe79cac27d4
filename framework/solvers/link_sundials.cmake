# saltus_link_sundials(TARGET PART...) links those parts of SUNDIALS, and no MPI.
#
# A SUNDIALS 7 that was built for MPI, as Debian 13's is, loads it into every program. With it comes UCX, which takes
# over SIGHUP and aborts when a wheel bundles it. saltus gives SUNDIALS no communicator, so none of MPI is ever called.
# Such a SUNDIALS is therefore linked from its archives, and each name that it wants from MPI is a private trap.
function(saltus_link_sundials target)
  if(TARGET SUNDIALS::core_static)
    get_target_property(core SUNDIALS::core_static LOCATION)
    execute_process(COMMAND ${CMAKE_NM} --undefined-only ${core} OUTPUT_VARIABLE wanted COMMAND_ERROR_IS_FATAL ANY)
    string(REGEX MATCHALL " (MPI|ompi)_[A-Za-z0-9_]+" mpi_names "${wanted}")
  endif()
  if(NOT mpi_names)
    list(TRANSFORM ARGN PREPEND SUNDIALS:: OUTPUT_VARIABLE libraries)
    target_link_libraries(${target} PRIVATE ${libraries})
    return()
  endif()

  list(REMOVE_DUPLICATES mpi_names)
  list(TRANSFORM mpi_names REPLACE ".+" "void\\0(void) { __builtin_trap()@end@ }\n")
  string(JOIN "" traps ${mpi_names})
  set(end ";")
  file(CONFIGURE OUTPUT no_mpi.c CONTENT "${traps}" @ONLY)
  add_library(saltus_no_mpi STATIC ${CMAKE_CURRENT_BINARY_DIR}/no_mpi.c)

  # The archives' own targets would bring the shared libraries back.
  foreach(part ${ARGN} core)
    get_target_property(archive SUNDIALS::${part}_static LOCATION)
    cmake_path(GET archive FILENAME name)
    target_link_libraries(${target} PRIVATE ${archive})
    target_link_options(${target} INTERFACE LINKER:--exclude-libs,${name})
  endforeach()
  target_link_libraries(${target} PRIVATE saltus_no_mpi)
  if(sunlinsolklu IN_LIST ARGN)
    target_link_libraries(${target} PRIVATE SUNDIALS::KLU)
  endif()
  target_include_directories(${target} SYSTEM PRIVATE
                             $<TARGET_PROPERTY:SUNDIALS::core_static,INTERFACE_INCLUDE_DIRECTORIES>)
  target_compile_definitions(${target} PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
endfunction()
