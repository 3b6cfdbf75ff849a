# Shared by the toolchain files, which set `triple` and `cpu_flags` first.
# With -DWAKELINE_CLANG=ON, Clang and LLD take the place of GCC, whose libgcc is still used.
set(CMAKE_SYSTEM_NAME Generic)
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES WAKELINE_CLANG)
set(CMAKE_C_FLAGS_RELEASE "-O2" CACHE STRING "")
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)

if(WAKELINE_CLANG)
  separate_arguments(gcc_flags UNIX_COMMAND "${cpu_flags} ${CMAKE_C_FLAGS_RELEASE}")
  execute_process(COMMAND ${triple}-gcc ${gcc_flags} -print-libgcc-file-name
    OUTPUT_VARIABLE libgcc OUTPUT_STRIP_TRAILING_WHITESPACE)
  get_filename_component(libgcc_folder "${libgcc}" DIRECTORY)
  string(REPLACE "-misa-spec=2.2" "-mno-relax" cpu_flags "${cpu_flags}")
  string(REPLACE "riscv64" "riscv32" CMAKE_C_COMPILER_TARGET ${triple})
  set(CMAKE_C_COMPILER clang)
  set(CMAKE_EXE_LINKER_FLAGS_INIT "-fuse-ld=lld -L${libgcc_folder}")
else()
  set(CMAKE_C_COMPILER ${triple}-gcc)
  set(CMAKE_AR ${triple}-gcc-ar CACHE FILEPATH "") # these two can index the objects of -flto
  set(CMAKE_RANLIB ${triple}-gcc-ranlib CACHE FILEPATH "")
endif()
set(CMAKE_C_FLAGS_INIT "${cpu_flags} -ffreestanding -ffunction-sections -fdata-sections")
