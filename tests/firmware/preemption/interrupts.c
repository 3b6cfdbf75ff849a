/* A link fed through queues from SysTick, whose period keeps changing so that it strikes at every
 * instruction. The interrupt plays the ADC, the BLE stack's write callback, and its sender.
 *
 * It reads samples.bin and commands.bin, and writes frames.bin and strikes.bin. */
#include "epoc.h"
#include "machine.h"
#include "wakeline/link.h"
#include "wakeline/queue.h"

#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define BACKLOG_BYTES 16384

typedef struct {
    int32_t counts[WL_HEADSET_CHANNELS];
} row;

static uint64_t memory[(WL_HEADSET_RAW_LINK_BYTES + 2 * BACKLOG_BYTES) / 8];
static row samples[12 * WL_HEADSET_RATE_HZ];
static uint8_t commands[8192];
static size_t sample_count, command_bytes;
static int frames_file;

static wl_queue rows, from_host, to_host;
static volatile size_t rows_given, bytes_given;
static volatile bool in_queue_call;
static volatile uint32_t strikes; /* that came while the task was in a queue's call */

void machine_tick(void)
{
    static uint32_t luck = 1;
    uint8_t packet[5];
    luck = luck * 1664525u + 1013904223u;
    SYSTICK_RELOAD = 3000u + (luck >> 20);
    strikes += in_queue_call;
    rows_given += wl_queue_put(&rows, samples + rows_given, sample_count - rows_given);
    bytes_given += wl_queue_put(&from_host, commands + bytes_given, command_bytes - bytes_given);
    const size_t count = wl_queue_get(&to_host, packet, sizeof packet);
    if (count != 0) {
        file_write(frames_file, packet, count);
    }
}

static size_t get(wl_queue *queue, void *items, size_t capacity)
{
    in_queue_call = true;
    const size_t count = wl_queue_get(queue, items, capacity);
    in_queue_call = false;
    return count;
}

static void send_all(wl_link *link)
{
    uint8_t bytes[20];
    for (size_t count; (count = wl_link_pull(link, bytes, sizeof bytes)) != 0;) {
        in_queue_call = true;
        for (size_t sent = 0; sent < count;) {
            sent += wl_queue_put(&to_host, bytes + sent, count - sent);
        }
        in_queue_call = false;
    }
}

int main(void)
{
    static row row_slots[3];
    static uint8_t from_slots[8], to_slots[8];
    const wl_link_options options = {1, WL_MAX_FRAME_BYTES, BACKLOG_BYTES, BACKLOG_BYTES};
    wl_link *link;
    if (wl_link_init(&link, &wl_headset_config, &options, memory, sizeof memory) != WL_OK) {
        return 1;
    }
    sample_count =
        file_read(file_open("samples.bin", false), samples, sizeof samples) / sizeof(row);
    command_bytes = file_read(file_open("commands.bin", false), commands, sizeof commands);
    frames_file = file_open("frames.bin", true);
    wl_queue_init(&rows, row_slots, sizeof row_slots, sizeof(row));
    wl_queue_init(&from_host, from_slots, sizeof from_slots, 1);
    wl_queue_init(&to_host, to_slots, sizeof to_slots, 1);
    SYSTICK_RELOAD = 3000;
    SYSTICK_CONTROL = 7; /* on, with its interrupt */

    for (size_t fed = 0, received = 0; fed < sample_count || received < command_bytes;) {
        row next;
        uint8_t bytes[4];
        size_t count = get(&rows, &next, 1);
        wl_link_feed(link, next.counts, count);
        fed += count;
        count = get(&from_host, bytes, sizeof bytes);
        wl_link_receive(link, bytes, count);
        received += count;
        send_all(link);
    }
    wl_link_flush(link);
    send_all(link);
    while (wl_queue_count(&to_host) != 0) {
    }
    const uint32_t struck = strikes;
    file_write(file_open("strikes.bin", true), &struck, sizeof struck);
    return 0;
}
