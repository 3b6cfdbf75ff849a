/* What a C library would give: memory set-up, and the functions that compilers may call. */
#include "machine.h"

#define SMASHED_STATUS 98

/* Link-time optimisation would drop these before it makes the calls to them. */
#define KEPT __attribute__((used))

extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[];
int main(void);

KEPT const uintptr_t __stack_chk_guard = 0x5AFE57ACu;

KEPT void __stack_chk_fail(void)
{
    machine_exit(SMASHED_STATUS);
}

KEPT void *memset(void *to, int value, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        ((uint8_t *)to)[i] = (uint8_t)value;
    }
    return to;
}

KEPT void *memcpy(void *to, const void *from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        ((uint8_t *)to)[i] = ((const uint8_t *)from)[i];
    }
    return to;
}

#if defined(__clang__) && defined(__arm__)
/* Clang calls these by the names of Arm's ABI, with a suffix for what it knows of the alignment. */
#define ARM_ABI(suffix)                                                                            \
    KEPT void __aeabi_memcpy##suffix(void *to, const void *from, size_t count)                     \
    {                                                                                              \
        memcpy(to, from, count);                                                                   \
    }                                                                                              \
    KEPT void __aeabi_memclr##suffix(void *to, size_t count)                                       \
    {                                                                                              \
        memset(to, 0, count);                                                                      \
    }
ARM_ABI()
ARM_ABI(4)
ARM_ABI(8)
#endif

KEPT void machine_start(void)
{
#ifdef __ARM_FP
    REGISTER(0xE000ED88) = 0xFu << 20; /* turns the FPU on: compilers park integers in it */
    __asm__ volatile("dsb\nisb");
#endif
    memcpy(data_start, data_image, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    machine_exit(main());
}
