cmake_minimum_required(VERSION 3.18)

include(firmware_c/cmake/sources.cmake)
project(wakeline VERSION ${wakeline_version} LANGUAGES C)

if(SKBUILD)
  include(bindings/cffi/extension.cmake)
endif()

add_subdirectory(firmware_c)

if(SKBUILD)
  add_subdirectory(bindings/cffi)
  add_subdirectory(host/native)
endif()
