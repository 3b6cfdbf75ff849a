/* Python's values, checked before the core sees them. Each function raises if it must. */
#ifndef WL_MPY_ARGUMENTS_H
#define WL_MPY_ARGUMENTS_H

#if MICROPY_ENABLE_DYNRUNTIME
#include "py/dynruntime.h"
#else
#include "py/binary.h"
#include "py/runtime.h"
#endif

/* The largest int that needs no heap on a 32-bit board. */
#define LARGEST_INT 0x3FFFFFFFu

#define REQUIRE(condition, message)                                                                \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            mp_raise_ValueError(MP_ERROR_TEXT(message));                                           \
        }                                                                                          \
    } while (0)

static void *allocate(size_t bytes)
{
    void *memory = m_malloc(bytes);
#if MICROPY_ENABLE_DYNRUNTIME
    if (memory == NULL) { /* here m_malloc does not raise */
        mp_raise_msg(MP_OBJ_TO_PTR(mp_load_global(MP_QSTR_MemoryError)),
                     "no room for the pipeline: make it first, or shrink its backlogs");
    }
#endif
    return memory;
}

/* An int that is negative or too large gives more than LARGEST_INT, and never wraps around. */
static size_t size_from(mp_obj_t object)
{
    const size_t value = (size_t)mp_obj_get_int_truncated(object);
    return mp_obj_is_small_int(object) ? value : SIZE_MAX;
}

static mp_buffer_info_t bytes_from(mp_obj_t object, mp_uint_t access)
{
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(object, &buffer, access);
    if (mp_obj_get_type(object) == &mp_type_str ||
        (buffer.typecode != 'B' && buffer.typecode != BYTEARRAY_TYPECODE)) {
        mp_raise_TypeError(MP_ERROR_TEXT("expected bytes, a bytearray or a memoryview of one"));
    }
    return buffer;
}

static mp_buffer_info_t counts_from(mp_obj_t object)
{
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(object, &buffer, MP_BUFFER_READ);
    const bool is_int32 = buffer.typecode == 'i' || (buffer.typecode == 'l' && sizeof(long) == 4);
    if (!is_int32 || (uintptr_t)buffer.buf % sizeof(int32_t) != 0) {
        mp_raise_TypeError(MP_ERROR_TEXT("counts must be an array('i') or a memoryview of one"));
    }
    return buffer;
}

#endif
