/* An index is stored after the item that it covers, and loaded before it. That takes no
 * read-modify-write, which a Cortex-M0 lacks. */
#include "wakeline/queue.h"

#if defined(__GCC_ATOMIC_INT_LOCK_FREE) && __GCC_ATOMIC_INT_LOCK_FREE == 2
#define ATOMIC_WORDS
#elif defined(__GNUC__)
/* Here an atomic load would be a call to a library. */
#define FENCE() __atomic_thread_fence(__ATOMIC_ACQ_REL)
#else
#define FENCE() ((void)0) /* on one core, volatile is order enough */
#endif

static uint32_t acquire(const volatile uint32_t *index)
{
#ifdef ATOMIC_WORDS
    return __atomic_load_n(index, __ATOMIC_ACQUIRE);
#else
    const uint32_t value = *index;
    FENCE();
    return value;
#endif
}

static void release(volatile uint32_t *index, uint32_t value)
{
#ifdef ATOMIC_WORDS
    __atomic_store_n(index, value, __ATOMIC_RELEASE);
#else
    FENCE();
    *index = value;
#endif
}

static uint32_t after(const wl_queue *queue, uint32_t slot)
{
    return slot + 1u < queue->slots ? slot + 1u : 0;
}

static void copy(volatile uint8_t *to, const volatile uint8_t *from, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++) {
        to[i] = from[i];
    }
}

void wl_queue_init(wl_queue *queue, void *memory, size_t bytes, size_t item_bytes)
{
    queue->items = memory;
    queue->item_bytes = (uint32_t)item_bytes;
    queue->slots = memory == NULL || item_bytes == 0 ? 0 : (uint32_t)(bytes / item_bytes);
    queue->next_put = 0;
    queue->next_get = 0;
}

size_t wl_queue_put(wl_queue *queue, const void *items, size_t count)
{
    const size_t size = queue->item_bytes;
    const uint32_t oldest = acquire(&queue->next_get);
    uint32_t slot = queue->next_put;
    size_t done = 0;
    for (; done < count && after(queue, slot) != oldest; done++) {
        copy(queue->items + slot * size, (const uint8_t *)items + done * size, size);
        slot = after(queue, slot);
    }
    release(&queue->next_put, slot);
    return done;
}

size_t wl_queue_get(wl_queue *queue, void *items, size_t capacity)
{
    const size_t size = queue->item_bytes;
    const uint32_t end = acquire(&queue->next_put);
    uint32_t slot = queue->next_get;
    size_t done = 0;
    for (; done < capacity && slot != end; done++) {
        copy((uint8_t *)items + done * size, queue->items + slot * size, size);
        slot = after(queue, slot);
    }
    release(&queue->next_get, slot);
    return done;
}

size_t wl_queue_count(const wl_queue *queue)
{
    const uint32_t first = acquire(&queue->next_get);
    const uint32_t end = acquire(&queue->next_put);
    return end >= first ? end - first : end + queue->slots - first;
}
