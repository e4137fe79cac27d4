add_library(saltus_sdk INTERFACE)
target_include_directories(saltus_sdk INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_compile_features(saltus_sdk INTERFACE cxx_std_20)
