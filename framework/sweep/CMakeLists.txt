find_package(Threads REQUIRED)
saltus_module(sweep saltus_simulation)
target_link_libraries(saltus_sweep PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
set_source_files_properties(plan.cpp PROPERTIES COMPILE_DEFINITIONS SALTUS_VERSION="${PROJECT_VERSION}")
# These run once a sweep, and are slow to optimise fully.
set_source_files_properties(manifest.cpp page.cpp points.cpp ranks.cpp sweep.cpp PROPERTIES COMPILE_OPTIONS -O1)

find_package(MPI COMPONENTS C)
if(MPI_C_FOUND)
  add_library(saltus_mpi MODULE mpi/transport.c)
  target_link_libraries(saltus_mpi PRIVATE MPI::MPI_C)
  set_target_properties(saltus_mpi PROPERTIES PREFIX "" OUTPUT_NAME transport INSTALL_RPATH_USE_LINK_PATH ON
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/saltus/mpi)
  add_dependencies(saltus_sweep saltus_mpi)
  install(TARGETS saltus_mpi LIBRARY DESTINATION lib/saltus/mpi)
endif()
