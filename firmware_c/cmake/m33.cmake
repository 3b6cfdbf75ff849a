set(triple arm-none-eabi)
set(cpu_flags "-mcpu=cortex-m33 -mthumb")
include(${CMAKE_CURRENT_LIST_DIR}/bare_metal.cmake)

# For the reference firmware on QEMU's mps2-an505.
set(WAKELINE_FLASH 0x10000000)
set(WAKELINE_RAM 0x38000000)
set(WAKELINE_PORT cortex_m.c mps2.c)
set(WAKELINE_PORT_DEFINES UART_BASE=0x40200000 LED_BASE=0x40302000)
