add_custom_target(saltus_plugins)

# saltus_shipped_plugin(NAME [DEPENDENCY...]) makes lib/saltus/NAME.so from the current folder.
function(saltus_shipped_plugin name)
  file(GLOB sources CONFIGURE_DEPENDS *.c *.cpp)
  add_library(${name} MODULE ${sources})
  target_link_libraries(${name} PRIVATE saltus_sdk ${ARGN})
  set_target_properties(${name} PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/saltus)
  add_dependencies(saltus_plugins ${name})
  install(TARGETS ${name} LIBRARY DESTINATION lib/saltus)
endfunction()

saltus_add_folders()
