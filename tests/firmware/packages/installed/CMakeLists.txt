cmake_minimum_required(VERSION 3.18)
project(application C)

find_package(wakeline 0.2 REQUIRED)
add_executable(application ../main.c)
target_include_directories(application PRIVATE ${PROFILES})
target_link_libraries(application PRIVATE wakeline::wakeline wakeline::ads1299)
