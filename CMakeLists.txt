cmake_minimum_required(VERSION 3.18)

file(STRINGS firmware_c/include/wakeline/version.h version REGEX "^#define WL_VERSION_")
string(REGEX MATCHALL "[0-9]+" version "${version}")
list(JOIN version . version)
project(wakeline VERSION ${version} LANGUAGES C)

option(WAKELINE_WERROR "Treat compiler warnings as errors" OFF)

# Gives a target the project's warnings without passing them on to its users.
function(wakeline_warnings target)
  if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(${target} PRIVATE
      -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes -Wcast-qual -Wvla
      $<$<BOOL:${WAKELINE_WERROR}>:-Werror>)
  endif()
endfunction()

if(SKBUILD)
  include(bindings/cffi/extension.cmake)
endif()

add_subdirectory(firmware_c)

if(SKBUILD)
  add_subdirectory(bindings/cffi)
  add_subdirectory(host/native)
endif()
