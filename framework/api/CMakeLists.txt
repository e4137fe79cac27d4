add_library(saltus_library SHARED saltus.cpp)
target_include_directories(saltus_library PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_link_libraries(saltus_library PUBLIC saltus_sdk PRIVATE saltus_simulation)
target_link_options(saltus_library PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
# In lib/, where it finds the shipped plugins as ../lib/saltus.
set_target_properties(saltus_library PROPERTIES OUTPUT_NAME saltus LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
