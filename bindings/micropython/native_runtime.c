/* What only a native .mpy needs: an entry, and a stand-in for the C library. */
#include "py/dynruntime.h"

mp_obj_t wl_mpy_init(mp_obj_fun_bc_t *self);

/* This file is linked first, because on armv6m the entry must lie in the first 2 KiB. */
mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t count, size_t keywords, mp_obj_t *args)
{
    (void)count, (void)keywords, (void)args;
    return wl_mpy_init(self);
}

void *memset(void *to, int value, size_t count)
{
    return mp_fun_table.memset_(to, value, count);
}

void *memcpy(void *to, const void *from, size_t count)
{
    return mp_fun_table.memmove_(to, from, count);
}
