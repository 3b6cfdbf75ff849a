# The reference firmware, for the emulated machine that the toolchain file names.
set(WAKELINE_HEADSET_HEADER ${CMAKE_CURRENT_SOURCE_DIR}/../profiles/epoc.h CACHE FILEPATH
    "From `wakeline profile header NAME --name headset`")
set(WAKELINE_APP_DEFINES "" CACHE STRING "Such as RAW_BACKLOG_BYTES=0 or ADC_SPEED=10")

configure_file(qemu/memory.ld.in memory.ld @ONLY)
list(TRANSFORM WAKELINE_PORT PREPEND qemu/)
add_library(machine OBJECT qemu/runtime.c qemu/semihosting.c ${WAKELINE_PORT})
target_include_directories(machine PUBLIC . qemu)
target_compile_definitions(machine PRIVATE ${WAKELINE_PORT_DEFINES})
# Or memset's own loop would become a call to memset.
target_compile_options(machine PRIVATE $<$<C_COMPILER_ID:GNU>:-fno-tree-loop-distribute-patterns>)
target_link_options(machine PUBLIC
  -nostdlib -T${CMAKE_CURRENT_BINARY_DIR}/memory.ld -Wl,--gc-sections,--entry=machine_start)
target_link_libraries(machine PUBLIC wakeline gcc)
wakeline_warnings(machine)

add_executable(headset main.c qemu/board.c)
target_compile_definitions(headset PRIVATE
  HEADSET_HEADER="${WAKELINE_HEADSET_HEADER}" ${WAKELINE_APP_DEFINES})
target_link_libraries(headset PRIVATE machine)
wakeline_warnings(headset)
foreach(target machine headset)
  target_compile_options(${target} PRIVATE ${wakeline_for_size})
endforeach()
