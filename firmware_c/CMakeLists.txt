# The core and its drivers: as a subdirectory, as a project to install, or as an ESP-IDF component.
cmake_minimum_required(VERSION 3.16)
include(${CMAKE_CURRENT_LIST_DIR}/cmake/sources.cmake)

if(ESP_PLATFORM)
  idf_component_register(SRCS ${wakeline_core} ${wakeline_ads1299} INCLUDE_DIRS include)
  return()
endif()

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  project(wakeline VERSION ${wakeline_version} LANGUAGES C)
  set(WAKELINE_INSTALL ON CACHE BOOL "")
endif()
option(WAKELINE_INSTALL "Install the libraries, for find_package" OFF)
include(cmake/warnings.cmake)

add_library(wakeline STATIC ${wakeline_core})
target_include_directories(wakeline PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)

add_library(wakeline_ads1299 STATIC ${wakeline_ads1299})
target_link_libraries(wakeline_ads1299 PUBLIC wakeline)
set_target_properties(wakeline_ads1299 PROPERTIES EXPORT_NAME ads1299)

add_library(wakeline::wakeline ALIAS wakeline)
add_library(wakeline::ads1299 ALIAS wakeline_ads1299)
foreach(target wakeline wakeline_ads1299)
  set_target_properties(${target} PROPERTIES C_STANDARD 99 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF)
  wakeline_warnings(${target})
endforeach()
include(cmake/small_cold_code.cmake)

if(WAKELINE_INSTALL)
  include(cmake/install.cmake)
endif()

if(WAKELINE_PORT AND CMAKE_SOURCE_DIR STREQUAL wakeline_SOURCE_DIR)
  add_subdirectory(app)
  add_subdirectory(bench)
endif()
