# saltus::sdk      the headers for a plugin
# saltus::saltus   the library behind <saltus/saltus.hpp>
# saltus::program  the saltus command
include("${CMAKE_CURRENT_LIST_DIR}/saltusTargets.cmake")

# saltus_add_plugin(NAME SOURCE...) builds NAME.so as the target NAME_plugin.
function(saltus_add_plugin name)
  add_library(${name}_plugin MODULE ${ARGN})
  target_link_libraries(${name}_plugin PRIVATE saltus::sdk)
  set_target_properties(${name}_plugin PROPERTIES PREFIX "" OUTPUT_NAME ${name} C_VISIBILITY_PRESET hidden
                        CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  # A function that is declared and never defined then fails the build, not the run.
  target_link_options(${name}_plugin PRIVATE LINKER:--no-undefined)
  target_link_libraries(${name}_plugin PRIVATE m)
endfunction()
