#include "machine.h"

__asm__(".section .entry, \"ax\"\n"
        "    la sp, stack_top\n"
        "    la t0, 1f\n"
        "    csrw mtvec, t0\n"
        "    j machine_start\n"
        "    .balign 4\n"
        "1:  li a0, 99\n" /* any trap */
        "    j machine_exit\n"
        ".text");

void counter_start(void)
{
}

uint32_t counter_now(void)
{
    uint32_t retired;
    __asm__ volatile("csrr %0, minstret" : "=r"(retired));
    return retired;
}

uint32_t counter_since(uint32_t start)
{
    return counter_now() - start;
}

/* The debugger knows the call by its two neighbours, which must be uncompressed and in one page. */
uintptr_t semihost(uintptr_t operation, const void *arguments)
{
    register uintptr_t a0 __asm__("a0") = operation;
    register const void *a1 __asm__("a1") = arguments;
    __asm__ volatile(".balign 16\n"
                     ".option push\n"
                     ".option norvc\n"
                     "slli zero, zero, 0x1f\n"
                     "ebreak\n"
                     "srai zero, zero, 7\n"
                     ".option pop"
                     : "+r"(a0)
                     : "r"(a1)
                     : "memory");
    return a0;
}
