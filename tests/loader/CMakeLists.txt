# Plugins for the tests of the loader and of `saltus check`, in build/tests/plugins.
add_custom_target(test_plugins)
function(test_plugin name source)
  add_library(test_plugin_${name} MODULE ${source})
  target_link_libraries(test_plugin_${name} PRIVATE ${ARGN})
  target_compile_options(test_plugin_${name} PRIVATE -O0)
  set_target_properties(test_plugin_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/plugins)
  add_dependencies(test_plugins test_plugin_${name})
endfunction()

test_plugin(faulty faulty.cpp saltus_sdk)
test_plugin(faulty_objective faulty_objective.cpp saltus_sdk)
test_plugin(frozen version_1/frozen.c)
foreach(name no_entry future hollow unlinked silent)
  test_plugin(${name} broken.c saltus_sdk)
  target_compile_definitions(test_plugin_${name} PRIVATE ${name})
endforeach()
