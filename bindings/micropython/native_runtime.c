/* A native .mpy links no C library, so the interpreter lends it these. */
#include "py/dynruntime.h"

void *memset(void *to, int value, size_t count)
{
    return mp_fun_table.memset_(to, value, count);
}

void *memcpy(void *to, const void *from, size_t count)
{
    return mp_fun_table.memmove_(to, from, count);
}
