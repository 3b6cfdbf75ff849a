/* Two threads at the ends of a small queue, for ThreadSanitizer. Exits with 0 if all came whole. */
#include <pthread.h>
#include <sched.h>

#include "wakeline/queue.h"

#define ITEMS 100000u

typedef struct {
    uint32_t number;
    uint32_t complement;
} item;

static wl_queue queue;

static void *produce(void *unused)
{
    for (uint32_t n = 0; n < ITEMS;) {
        const item items[] = {{n, ~n}, {n + 1u, ~(n + 1u)}};
        const size_t put = wl_queue_put(&queue, items, n + 1u < ITEMS ? 1u + n % 2u : 1u);
        n += (uint32_t)put;
        if (put == 0) {
            sched_yield();
        }
    }
    return unused;
}

int main(void)
{
    static item memory[61];
    pthread_t producer;
    wl_queue_init(&queue, memory, sizeof memory, sizeof *memory);
    pthread_create(&producer, NULL, produce, NULL);
    for (uint32_t n = 0; n < ITEMS;) {
        item items[3];
        const size_t got = wl_queue_get(&queue, items, 1u + n % 3u);
        for (size_t i = 0; i < got; i++, n++) {
            if (items[i].number != n || items[i].complement != ~n) {
                return 1;
            }
        }
        if (got == 0) {
            sched_yield();
        }
    }
    return pthread_join(producer, NULL) != 0 || wl_queue_count(&queue) != 0;
}
