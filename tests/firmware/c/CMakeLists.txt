# A project of its own, which takes the core as any other would: with no Python.
cmake_minimum_required(VERSION 3.18)
project(wakeline_c_tests LANGUAGES C)

set(root ${CMAKE_CURRENT_SOURCE_DIR}/../../..)
add_subdirectory(${root} wakeline)

add_executable(test_core test_core.c)
target_include_directories(test_core PRIVATE ${root}/firmware_c/profiles)
target_link_libraries(test_core PRIVATE wakeline::wakeline)

enable_testing()
add_test(NAME core COMMAND test_core)
