set(triple riscv64-unknown-elf)
set(cpu_flags "-march=rv32imac -misa-spec=2.2 -mabi=ilp32")
include(${CMAKE_CURRENT_LIST_DIR}/bare_metal.cmake)

# For the reference firmware on QEMU's virt.
set(WAKELINE_FLASH 0x80000000)
set(WAKELINE_RAM 0x80100000)
set(WAKELINE_PORT riscv.c virt.c)
