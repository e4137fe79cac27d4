# saltus_module(NAME [DEPENDENCY...]) makes the library saltus_NAME from the current folder.
function(saltus_module name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(saltus_${name} STATIC ${sources})
  target_include_directories(saltus_${name} PUBLIC ${PROJECT_SOURCE_DIR}/framework)
  target_link_libraries(saltus_${name} PUBLIC saltus_sdk ${ARGN})
endfunction()

saltus_add_folders()
