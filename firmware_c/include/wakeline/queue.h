/* A lock-free queue from one producer to one consumer.
 *
 * Calls on a link must not overlap, so an interrupt or a BLE stack's callback must not make them.
 * It puts its bytes or rows here, and the link's task gets them. Either side may preempt the other
 * at any instruction. With GCC or Clang they may also run on two cores. */
#ifndef WAKELINE_QUEUE_H
#define WAKELINE_QUEUE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The fields are private. One slot stays empty, so that each side writes only its own index. */
typedef struct {
    volatile uint8_t *items;
    uint32_t item_bytes;
    uint32_t slots;
    volatile uint32_t next_put;
    volatile uint32_t next_get;
} wl_queue;

/* Call it before either side starts. The queue holds one item fewer than fit in `bytes`. */
void wl_queue_init(wl_queue *queue, void *memory, size_t bytes, size_t item_bytes);

/* For the producer. Copies in as many of `count` items as fit, and returns how many. */
size_t wl_queue_put(wl_queue *queue, const void *items, size_t count);

/* For the consumer. Copies out up to `capacity` items, oldest first, and returns how many. */
size_t wl_queue_get(wl_queue *queue, void *items, size_t capacity);

/* For either side: the items that wait. The other side may have changed that by the return. */
size_t wl_queue_count(const wl_queue *queue);

#ifdef __cplusplus
}
#endif

#endif
