set(triple arm-none-eabi)
set(cpu_flags "-mcpu=cortex-m4 -mthumb")
include(${CMAKE_CURRENT_LIST_DIR}/bare_metal.cmake)

# For the reference firmware on QEMU's mps2-an386.
set(WAKELINE_FLASH 0x00000000)
set(WAKELINE_RAM 0x20000000)
set(WAKELINE_PORT cortex_m.c mps2.c)
set(WAKELINE_PORT_DEFINES UART_BASE=0x40004000 LED_BASE=0x40028000)
