add_library(test_plugin_forgetful MODULE forgetful.cpp)
target_link_libraries(test_plugin_forgetful PRIVATE saltus_sdk)
set_target_properties(test_plugin_forgetful PROPERTIES PREFIX "" OUTPUT_NAME forgetful
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/plugins)
