/* Runs the encoder on job.bin under QEMU, one sample a call, and writes what it cost to cost.bin.
 * With `keep_frames`, it writes frames.bin too, and the cost is then not the core's alone. */
#include "machine.h"
#include "wakeline/encoder.h"

#define PAINT 0xC5C5C5C5u
#define PAINTED_WORDS 512u
#define LOST_ROW 0x4C4F5354 /* as a first count, this stands for a row that was lost */

/* Followed in the file by a descriptor, and then by rows of counts. */
typedef struct {
    uint32_t boot_id;
    uint32_t raw_frame_bytes;
    uint32_t keep_frames;
    uint32_t descriptor_bytes;
} job;

typedef struct {
    uint64_t ticks;
    uint32_t worst_ticks;
    uint32_t empty_ticks; /* of measuring nothing */
    uint32_t stack_bytes;
    uint32_t memory_bytes;
} cost;

static uint32_t descriptor[6 * 1024];
static uint64_t memory[28 * 1024];
static wl_config config;
static int frames_file = -1;

static void keep_frame(void *context, wl_lane lane, const uint8_t *frame, size_t bytes)
{
    (void)context;
    (void)lane;
    if (frames_file >= 0) {
        file_write(frames_file, frame, bytes);
    }
}

static void read_config(int file, size_t bytes)
{
    file_read(file, descriptor, bytes);
    const size_t words = descriptor[0] & 0xFFFFu;
    for (size_t i = 0; i < words && i < sizeof config.settings / 4; i++) {
        ((uint32_t *)&config.settings)[i] = descriptor[1 + i];
    }
    config.kernels = (const int16_t *)&descriptor[1 + words];
    config.profile = (const char *)(config.kernels + (descriptor[0] >> 16));
}

/* Inlined, so that it gives the stack pointer of its caller. */
__attribute__((always_inline)) static inline volatile uint32_t *stack_pointer(void)
{
    volatile uint32_t *pointer;
#ifdef __riscv
    __asm__ volatile("mv %0, sp" : "=r"(pointer));
#else
    __asm__ volatile("mov %0, sp" : "=r"(pointer));
#endif
    return pointer;
}

static void feed_all(wl_encoder *encoder, int file, cost *found)
{
    static int32_t counts[WL_MAX_CHANNELS];
    const size_t row_bytes = (size_t)config.settings.channels * sizeof *counts;
    volatile uint32_t *painted = stack_pointer() - PAINTED_WORDS;
    for (size_t i = 0; i < PAINTED_WORDS; i++) {
        painted[i] = PAINT;
    }
    while (file_read(file, counts, row_bytes) == row_bytes) {
        const uint32_t start = counter_now();
        if (counts[0] == LOST_ROW) {
            wl_encoder_skip(encoder, 1);
        } else {
            wl_encoder_feed(encoder, counts, 1);
        }
        const uint32_t ticks = counter_since(start);
        found->ticks += ticks;
        found->worst_ticks = ticks > found->worst_ticks ? ticks : found->worst_ticks;
    }
    wl_encoder_flush(encoder);
    found->empty_ticks = counter_since(counter_now());
    size_t untouched = 0;
    while (untouched < PAINTED_WORDS && painted[untouched] == PAINT) {
        untouched++;
    }
    found->stack_bytes = (uint32_t)(4u * (PAINTED_WORDS - untouched));
}

int main(void)
{
    static cost found;
    job asked;
    const int file = file_open("job.bin", false);
    if (file < 0 || file_read(file, &asked, sizeof asked) != sizeof asked ||
        asked.descriptor_bytes >= sizeof descriptor) {
        return WL_BAD_ARGUMENT;
    }
    read_config(file, asked.descriptor_bytes);

    const wl_encoder_options options = {keep_frame, NULL, asked.boot_id, asked.raw_frame_bytes};
    wl_encoder *encoder;
    const wl_status status = wl_encoder_init(&encoder, &config, &options, memory, sizeof memory);
    if (status != WL_OK) {
        return (int)status;
    }
    if (asked.keep_frames != 0) {
        frames_file = file_open("frames.bin", true);
        for (uint32_t part = 0; wl_encoder_describe(encoder, part); part++) {
        }
    }
    counter_start();
    feed_all(encoder, file, &found);
    found.memory_bytes = (uint32_t)wl_encoder_bytes(&config, asked.raw_frame_bytes);
    file_write(file_open("cost.bin", true), &found, sizeof found);
    return 0;
}
