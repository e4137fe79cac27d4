find_package(nlohmann_json REQUIRED)
saltus_module(results saltus_analysis saltus_model)
target_link_libraries(saltus_results PRIVATE nlohmann_json::nlohmann_json)
# These run once a run, and are slow to optimise fully.
set_source_files_properties(json_reader.cpp json_writer.cpp PROPERTIES COMPILE_OPTIONS -O1)
