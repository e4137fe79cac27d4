add_executable(model_probe probe.cpp)
target_link_libraries(model_probe PRIVATE saltus_model)
set_target_properties(model_probe PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
