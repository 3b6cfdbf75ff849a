add_executable(runner runner.c)
target_link_libraries(runner PRIVATE machine)
wakeline_warnings(runner)
