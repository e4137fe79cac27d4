# Optional: it needs libzip.
find_path(ZIP_INCLUDE_DIR zip.h)
find_library(ZIP_LIBRARY zip)
if(NOT ZIP_INCLUDE_DIR OR NOT ZIP_LIBRARY)
  return()
endif()
find_package(pugixml REQUIRED)

saltus_shipped_plugin(fmu saltus_expressions pugixml::pugixml ${ZIP_LIBRARY} ${CMAKE_DL_LIBS})
target_include_directories(fmu PRIVATE ${PROJECT_SOURCE_DIR}/plugins)
target_include_directories(fmu SYSTEM PRIVATE ${ZIP_INCLUDE_DIR})
