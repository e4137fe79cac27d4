add_library(test_plugin_fragile MODULE fragile.c)
target_link_libraries(test_plugin_fragile PRIVATE saltus_sdk)
set_target_properties(test_plugin_fragile PROPERTIES PREFIX "" OUTPUT_NAME fragile
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/plugins)
