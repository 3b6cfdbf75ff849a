include(CheckCSourceCompiles)

set(kernel_sources extrema.c envelope.c histogram.c kernel.c)
add_library(wakeline_emd STATIC emd.c ${kernel_sources})
set(targets wakeline_emd)

# The same sources again with AVX2, for emd.c to choose where the processor has it.
check_c_source_compiles([[
  #include <immintrin.h>
  int main(void) { return __builtin_cpu_supports("avx2"); }]] WAKELINE_CAN_CHOOSE_AVX2)
if(WAKELINE_CAN_CHOOSE_AVX2 AND NOT MSVC)
  add_library(wakeline_emd_avx2 OBJECT ${kernel_sources})
  target_compile_options(wakeline_emd_avx2 PRIVATE -mavx2)
  target_compile_definitions(wakeline_emd_avx2 PRIVATE WL_BUILD_AVX2)
  target_compile_definitions(wakeline_emd PRIVATE WL_HAVE_AVX2)
  target_sources(wakeline_emd PRIVATE $<TARGET_OBJECTS:wakeline_emd_avx2>)
  list(APPEND targets wakeline_emd_avx2)
endif()

foreach(target IN LISTS targets)
  target_compile_features(${target} PRIVATE c_std_99)
  # A fused multiply-add rounds differently, and the kernels must agree to the bit.
  target_compile_options(${target} PRIVATE
    $<$<C_COMPILER_ID:GNU,Clang,AppleClang>:-ffp-contract=off>)
  wakeline_warnings(${target})
endforeach()
if(UNIX)
  target_link_libraries(wakeline_emd PUBLIC m)
endif()

wakeline_extension(offline LIBRARY wakeline_emd HEADERS ${CMAKE_CURRENT_SOURCE_DIR}/emd.h)
