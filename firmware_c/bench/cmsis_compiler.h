/* The few definitions that CMSIS-DSP's kernels want from CMSIS-Core, which its package lacks. */
#ifndef CMSIS_COMPILER_H
#define CMSIS_COMPILER_H

#include <arm_acle.h>

#define __STATIC_INLINE static inline
#define __STATIC_FORCEINLINE __attribute__((always_inline)) static inline
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))
#define __WEAK __attribute__((weak))
#define __CLZ __builtin_clz
#define __SSAT __ssat
#define __USAT __usat
#define __QADD __qadd
#define __QSUB __qsub
#define __SMLAD __smlad
#define __SMLADX __smladx
#define __SMUAD __smuad
#define __PKHBT(low, high, shift)                                                                  \
    __extension__({                                                                                \
        uint32_t packed;                                                                           \
        __asm__("pkhbt %0, %1, %2, lsl %3" : "=r"(packed) : "r"(low), "r"(high), "I"(shift));      \
        packed;                                                                                    \
    })

#endif
