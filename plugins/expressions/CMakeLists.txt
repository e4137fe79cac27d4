file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(saltus_expressions STATIC ${sources})
target_include_directories(saltus_expressions PUBLIC ${PROJECT_SOURCE_DIR}/plugins)
