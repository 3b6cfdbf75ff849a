/* The board under QEMU. Its ADC plays samples.bin: rows of little-endian 32-bit counts.
 *
 * It starts with the host's first byte, so that a logger gets the file from its beginning, and
 * plays ADC_SPEED times as fast as a real one. */
#include "board.h"

#include "machine.h"

#ifndef ADC_SPEED
#define ADC_SPEED 1
#endif

static struct {
    int file;
    bool started;
    uint32_t rate_hz;
    uint32_t last_ms;
    uint32_t due; /* rows, in thousandths */
} adc;

uint32_t board_init(uint32_t rate_hz)
{
    peripherals_start();
    counter_start(); /* with no timer running, QEMU can fall asleep and miss the host's bytes */
    adc.file = file_open("samples.bin", false);
    adc.rate_hz = rate_hz;
    return host_time() * 1000u + host_milliseconds();
}

bool board_read_samples(int32_t *counts, size_t channels)
{
    if (!adc.started || adc.file < 0) {
        return false;
    }
    /* A stall of the emulator is not made up for, as the burst would overrun the backlog. */
    const uint32_t now = host_milliseconds();
    if (now != adc.last_ms && adc.due < 1000u) {
        const uint32_t passed = now - adc.last_ms;
        adc.due += (passed < 20u ? passed : 20u) * adc.rate_hz * ADC_SPEED;
    }
    adc.last_ms = now;
    if (adc.due < 1000u) {
        return false;
    }
    adc.due -= 1000u;
    return file_read(adc.file, counts, channels * sizeof *counts) == channels * sizeof *counts;
}

size_t board_receive(uint8_t *bytes, size_t capacity)
{
    size_t count = 0;
    while (count < capacity && uart_get(&bytes[count])) {
        adc.started = true;
        count++;
    }
    return count;
}

size_t board_send(const uint8_t *bytes, size_t count)
{
    size_t sent = 0;
    while (sent < count && uart_put(bytes[sent])) {
        sent++;
    }
    return sent;
}

void board_show_flags(bool anesthesia, bool drowsiness)
{
    pins_set((anesthesia ? 1u : 0u) | (drowsiness ? 2u : 0u));
}
