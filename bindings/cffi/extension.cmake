find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# Builds wakeline.<package>._native, which exposes all that HEADERS declare in LIBRARY.
function(wakeline_extension package)
  cmake_parse_arguments(ARG "" "LIBRARY" "HEADERS" ${ARGN})
  set(emit ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/emit.py)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/${package}_native.c)
  add_custom_command(OUTPUT ${source}
    COMMAND Python::Interpreter ${emit} wakeline.${package}._native ${source} ${ARG_HEADERS}
    DEPENDS ${emit} ${ARG_HEADERS}
    VERBATIM)
  Python_add_library(${package}_native MODULE WITH_SOABI ${source})
  set_target_properties(${package}_native PROPERTIES OUTPUT_NAME _native)
  # With the limited API, Windows asks for a python3.lib that CMake does not look for.
  target_compile_definitions(${package}_native PRIVATE _CFFI_NO_LIMITED_API)
  target_link_libraries(${package}_native PRIVATE ${ARG_LIBRARY})
  install(TARGETS ${package}_native DESTINATION wakeline/${package} COMPONENT ${package})
endfunction()
