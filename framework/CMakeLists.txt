# Eigen 5 would refuse a request for 3.4.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "saltus needs Eigen 3.4 or later, but found ${Eigen3_VERSION}")
endif()

# saltus_module(NAME [DEPENDENCY...]) makes the library saltus_NAME from the current folder.
function(saltus_module name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(saltus_${name} STATIC ${sources})
  target_include_directories(saltus_${name} PUBLIC ${PROJECT_SOURCE_DIR}/framework)
  target_link_libraries(saltus_${name} PUBLIC saltus_sdk ${ARGN})
endfunction()

saltus_add_folders()
