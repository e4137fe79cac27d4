# The installed tree. Its folders are fixed, because each part finds the others by a relative path.
include(CMakePackageConfigHelpers)

add_dependencies(saltus_product saltus simulate saltus_library saltus_plugins)
if(TARGET saltus-import-sbml)
  add_dependencies(saltus_product saltus-import-sbml)
endif()

set_target_properties(saltus PROPERTIES EXPORT_NAME program)
set_target_properties(saltus_sdk PROPERTIES EXPORT_NAME sdk)
set_target_properties(saltus_library PROPERTIES EXPORT_NAME saltus)
install(TARGETS saltus saltus_sdk saltus_library EXPORT saltusTargets
        RUNTIME DESTINATION bin LIBRARY DESTINATION lib INCLUDES DESTINATION include)
install(TARGETS simulate RUNTIME DESTINATION bin)
install(DIRECTORY framework/sdk/saltus framework/api/saltus DESTINATION include)
install(DIRECTORY models DESTINATION share/saltus)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/model.schema.json DESTINATION share/saltus)
install(DIRECTORY docs/ DESTINATION share/doc/saltus)

# The build tree is a package too, so that a plugin can be built before anything is installed.
set(package lib/cmake/saltus)
configure_file(${CMAKE_CURRENT_LIST_DIR}/saltusConfig.cmake ${package}/saltusConfig.cmake COPYONLY)
write_basic_package_version_file(${package}/saltusConfigVersion.cmake COMPATIBILITY SameMajorVersion)
export(EXPORT saltusTargets NAMESPACE saltus:: FILE ${package}/saltusTargets.cmake)
install(EXPORT saltusTargets NAMESPACE saltus:: DESTINATION ${package})
install(FILES ${PROJECT_BINARY_DIR}/${package}/saltusConfig.cmake
              ${PROJECT_BINARY_DIR}/${package}/saltusConfigVersion.cmake DESTINATION ${package})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The saltus project")
set(CPACK_PACKAGE_DESCRIPTION "It solves systems whose states flow by an ODE and jump, and reports Zeno behaviour.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, openmpi-bin")
set(CPACK_PROJECT_CONFIG_FILE ${CMAKE_CURRENT_LIST_DIR}/debian.cmake)
include(CPack)
