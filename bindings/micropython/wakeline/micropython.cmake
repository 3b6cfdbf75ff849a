# For ports built with CMake: USER_C_MODULES=<the path of this file>
get_filename_component(wakeline_core ${CMAKE_CURRENT_LIST_DIR}/../../../firmware_c ABSOLUTE)
file(GLOB wakeline_core_sources ${wakeline_core}/src/*.c)

add_library(usermod_wakeline INTERFACE)
target_sources(usermod_wakeline INTERFACE
  ${CMAKE_CURRENT_LIST_DIR}/module.c ${CMAKE_CURRENT_LIST_DIR}/metrics.c ${wakeline_core_sources})
target_include_directories(usermod_wakeline INTERFACE ${wakeline_core}/include)
target_link_libraries(usermod INTERFACE usermod_wakeline)
