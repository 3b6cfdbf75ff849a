#include "machine.h"

#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define SYSTICK_VALUE REGISTER(0xE000E018)
#define SYSTICK_MASK 0xFFFFFFu
#define FAULT_STATUS 99

extern uint32_t stack_top[];

static void fault(void)
{
    machine_exit(FAULT_STATUS);
}

__attribute__((weak, alias("fault"))) void machine_tick(void);

__attribute__((section(".entry"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[15])(void);
} vectors = {stack_top, {machine_start, fault, fault, [14] = machine_tick}};

void counter_start(void)
{
    SYSTICK_RELOAD = SYSTICK_MASK;
    SYSTICK_VALUE = 0;
    SYSTICK_CONTROL = 5; /* on, from the processor's clock */
}

uint32_t counter_now(void)
{
    return SYSTICK_VALUE;
}

uint32_t counter_since(uint32_t start)
{
    return (start - SYSTICK_VALUE) & SYSTICK_MASK;
}

uintptr_t semihost(uintptr_t operation, const void *arguments)
{
    register uintptr_t r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}
