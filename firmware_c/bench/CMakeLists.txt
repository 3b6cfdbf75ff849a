add_executable(runner runner.c)
target_link_libraries(runner PRIVATE machine)
wakeline_warnings(runner)

# The yardstick, given the unpacked source of the cmsisdsp package.
if(WAKELINE_CMSIS_DSP)
  set(kernels
    FilteringFunctions/arm_fir_fast_q15.c FilteringFunctions/arm_fir_init_q15.c
    ComplexMathFunctions/arm_cmplx_mag_q15.c FastMathFunctions/arm_sqrt_q31.c
    CommonTables/arm_common_tables.c)
  list(TRANSFORM kernels PREPEND ${WAKELINE_CMSIS_DSP}/Source/)
  add_executable(direct_form direct_form.c ${kernels})
  target_include_directories(direct_form SYSTEM PRIVATE
    . ${WAKELINE_CMSIS_DSP}/Include ${WAKELINE_CMSIS_DSP}/PrivateInclude)
  target_compile_definitions(direct_form PRIVATE ARM_MATH_LOOPUNROLL)
  # As CMSIS-DSP asks; without builtins, each of its paired loads would call memcpy.
  target_compile_options(direct_form PRIVATE -O3 -fbuiltin)
  target_link_libraries(direct_form PRIVATE machine)
endif()
