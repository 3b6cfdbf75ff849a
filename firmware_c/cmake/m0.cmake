set(triple arm-none-eabi)
set(cpu_flags "-mcpu=cortex-m0 -mthumb")
include(${CMAKE_CURRENT_LIST_DIR}/bare_metal.cmake)

# For the reference firmware on QEMU's microbit.
set(WAKELINE_FLASH 0x00000000)
set(WAKELINE_RAM 0x20000000)
set(WAKELINE_PORT cortex_m.c microbit.c)
