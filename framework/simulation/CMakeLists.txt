find_package(spdlog REQUIRED)
find_package(SUNDIALS REQUIRED)
saltus_module(simulation saltus_engine saltus_loader saltus_report)
target_link_libraries(saltus_simulation PRIVATE spdlog::spdlog)
target_compile_definitions(saltus_simulation PRIVATE SALTUS_VERSION="${PROJECT_VERSION}"
                           SALTUS_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}"
                           SALTUS_SUNDIALS="${SUNDIALS_VERSION}")
