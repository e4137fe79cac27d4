# Optional. It is a program of its own, since loading libSBML would slow down every start of saltus.
find_path(SBML_INCLUDE_DIR sbml/SBMLDocument.h)
find_library(SBML_LIBRARY sbml)
if(NOT SBML_INCLUDE_DIR OR NOT SBML_LIBRARY)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(saltus-import-sbml ${sources})
target_include_directories(saltus-import-sbml SYSTEM PRIVATE ${SBML_INCLUDE_DIR})
target_link_libraries(saltus-import-sbml PRIVATE saltus_import fmt::fmt ${SBML_LIBRARY})
install(TARGETS saltus-import-sbml RUNTIME DESTINATION bin)
