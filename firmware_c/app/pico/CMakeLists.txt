# The reference firmware for a Raspberry Pi Pico with ADS1299s. A project of its own, as the Pico
# SDK must choose the compiler: `make pico` builds it.
cmake_minimum_required(VERSION 3.18)

set(WAKELINE_HEADSET_HEADER "" CACHE FILEPATH "From `wakeline profile header NAME --name headset`")
set(WAKELINE_APP_DEFINES "" CACHE STRING "Such as READ_ONLY_LINK, BAUD=230400 or ADS1299_SRB2")
set(PICO_NO_PICOTOOL 1)
include(${PICO_SDK_PATH}/pico_sdk_init.cmake)
project(wakeline_pico C CXX ASM)
set(CMAKE_C_FLAGS_RELEASE "-O2 -g -DNDEBUG")
pico_sdk_init()

add_subdirectory(../.. core)
target_compile_options(wakeline PRIVATE -ffunction-sections -fdata-sections)

set(sources ../main.c adc.c board.c serial.c storage.c)
if(WAKELINE_APP_DEFINES MATCHES "BLE_PIN=")
  list(APPEND sources rn4870.c)
  if(NOT WAKELINE_APP_DEFINES MATCHES "SEND_WINDOW_BYTES=")
    list(APPEND WAKELINE_APP_DEFINES SEND_WINDOW_BYTES=1024)
  endif()
  # 16 KiB of measures outlast a radio outage of half a minute.
  if(NOT WAKELINE_APP_DEFINES MATCHES "_BACKLOG_BYTES=")
    list(APPEND WAKELINE_APP_DEFINES MEASURE_BACKLOG_BYTES=16384 RAW_BACKLOG_BYTES=32768)
  endif()
else()
  list(APPEND sources wire.c)
endif()
add_executable(headset ${sources})
target_include_directories(headset PRIVATE ..)
target_compile_definitions(headset PRIVATE
  HEADSET_HEADER="${WAKELINE_HEADSET_HEADER}" ${WAKELINE_APP_DEFINES}
  BOARD_HAS_ADC_REPORT BOARD_HAS_BUTTON BOARD_HAS_DEVICE_ID BOARD_HAS_FLAG_STATES BOARD_HAS_SLEEP
  BOARD_HAS_STORAGE
  PICO_STACK_SIZE=4096 PICO_HEAP_SIZE=0)
target_link_libraries(headset PRIVATE wakeline::ads1299
  hardware_flash hardware_spi hardware_uart hardware_watchdog pico_rand pico_runtime pico_time
  pico_unique_id)
set_source_files_properties(${sources} PROPERTIES
  COMPILE_OPTIONS "-Wall;-Wextra;-Wshadow;$<$<BOOL:${WAKELINE_WERROR}>:-Werror>")
pico_set_binary_type(headset copy_to_ram)

# Nothing here uses floats or printf, and so the boot ROM is needed only to write the flash.
pico_set_float_implementation(headset compiler)
pico_set_double_implementation(headset compiler)
pico_set_printf_implementation(headset none)
set_target_properties(headset PROPERTIES
  PICO_TARGET_MEM_OPS_IMPL pico_mem_ops_compiler PICO_TARGET_BIT_OPS_IMPL pico_bit_ops_compiler)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
add_custom_command(TARGET headset POST_BUILD
  COMMAND ${CMAKE_OBJCOPY} -O binary $<TARGET_FILE:headset> headset.bin
  COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/uf2.py headset.bin headset.uf2
  BYPRODUCTS headset.bin headset.uf2)
