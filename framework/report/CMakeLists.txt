find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
saltus_module(report saltus_analysis saltus_model fmt::fmt)
target_link_libraries(saltus_report PRIVATE nlohmann_json::nlohmann_json)
# These put words together once a run, and are slow to optimise fully.
set_source_files_properties(answers.cpp json_reader.cpp run_report.cpp trace_figures.cpp PROPERTIES COMPILE_OPTIONS -O1)
