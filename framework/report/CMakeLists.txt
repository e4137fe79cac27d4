find_package(fmt REQUIRED)
saltus_module(report saltus_results fmt::fmt)
# These put words together once a run, and are slow to optimise fully.
set_source_files_properties(answers.cpp orbit.cpp run_report.cpp trace_figures.cpp PROPERTIES COMPILE_OPTIONS -O1)
