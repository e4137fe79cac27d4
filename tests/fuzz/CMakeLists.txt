# The same targets under libFuzzer (see ./run here), or with a plain main that replays the kept inputs.
option(SALTUS_FUZZ "Link the fuzz targets with libFuzzer, which needs clang" OFF)

find_package(spdlog REQUIRED)
add_executable(fuzzer targets.cpp $<TARGET_OBJECTS:equations>)
target_link_libraries(fuzzer PRIVATE saltus_model saltus_loader saltus_expressions saltus_import spdlog::spdlog)
set_target_properties(fuzzer PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
if(SALTUS_FUZZ)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
else()
  target_sources(fuzzer PRIVATE replay.cpp)
endif()
