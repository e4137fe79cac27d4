saltus_shipped_plugin(equations saltus_expressions)
target_include_directories(equations PRIVATE ${PROJECT_SOURCE_DIR}/plugins)
