find_package(yaml-cpp 0.7 REQUIRED)
if(NOT TARGET yaml-cpp::yaml-cpp) # its name since 0.8
  add_library(yaml-cpp::yaml-cpp ALIAS yaml-cpp)
endif()
find_package(spdlog REQUIRED)
find_package(Iconv REQUIRED)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)

saltus_module(model)
target_include_directories(saltus_model SYSTEM PRIVATE ${FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(saltus_model PRIVATE saltus_syntax yaml-cpp::yaml-cpp spdlog::spdlog Iconv::Iconv)
