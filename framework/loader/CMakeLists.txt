find_package(spdlog REQUIRED)
saltus_module(loader saltus_model)
target_link_libraries(saltus_loader PRIVATE spdlog::spdlog ${CMAKE_DL_LIBS})
