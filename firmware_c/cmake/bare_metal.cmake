# Shared by the toolchain files, which set `triple` and `cpu_flags` first.
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_C_COMPILER ${triple}-gcc)
set(CMAKE_C_FLAGS_INIT "${cpu_flags} -ffreestanding -ffunction-sections -fdata-sections")
set(CMAKE_C_FLAGS_RELEASE "-O2" CACHE STRING "")
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
