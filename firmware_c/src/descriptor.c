#include "descriptor.h"

#define LENGTHS_BYTES 4u /* the number of setting words, then of kernel taps, 16 bits each */

size_t wl_kernel_taps(const wl_settings *settings)
{
    const size_t bank = (size_t)settings->block * 2u * WL_BANDS * WL_KERNEL_BLOCKS;
    const size_t grid = (size_t)settings->model.grid_taps * (size_t)settings->model.grid_phases;
    return settings->bands.window_steps == 0 ? 0 : bank + grid;
}

/* Words of 0 at the end are left out, down to the first release's length, so that a config that
 * uses no later setting has the descriptor that it always had. */
static size_t settings_bytes(const wl_settings *settings)
{
    size_t bytes = sizeof *settings;
    while (bytes > offsetof(wl_settings, bridge) &&
           ((const unsigned char *)settings)[bytes - 1u] == 0) {
        bytes--;
    }
    return (bytes + 3u) / 4u * 4u;
}

size_t wl_descriptor_bytes(const wl_config *config)
{
    size_t text = 0;
    while (config->profile != NULL && config->profile[text] != '\0') {
        text++;
    }
    return LENGTHS_BYTES + settings_bytes(&config->settings) +
           2u * wl_kernel_taps(&config->settings) + text;
}

static uint8_t byte_of(uint32_t word, size_t index)
{
    return (uint8_t)(word >> (8u * index));
}

/* Through a word, so that the order of bytes does not depend on the processor's. */
static uint8_t settings_byte(const wl_settings *settings, size_t offset)
{
    const unsigned char *from = (const unsigned char *)settings + offset / 4u * 4u;
    uint32_t word = 0;
    for (size_t i = 0; i < sizeof word; i++) {
        ((unsigned char *)&word)[i] = from[i];
    }
    return byte_of(word, offset % 4u);
}

static uint8_t descriptor_byte(const wl_config *config, size_t settings, size_t offset)
{
    const size_t taps = wl_kernel_taps(&config->settings);
    if (offset < LENGTHS_BYTES) {
        return byte_of((uint32_t)(taps << 16 | settings / 4u), offset);
    }
    offset -= LENGTHS_BYTES;
    if (offset < settings) {
        return settings_byte(&config->settings, offset);
    }
    offset -= settings;
    if (offset < 2u * taps) {
        return byte_of((uint16_t)config->kernels[offset / 2u], offset % 2u);
    }
    return (uint8_t)config->profile[offset - 2u * taps];
}

uint8_t *wl_descriptor_write(const wl_config *config, size_t first, size_t end, uint8_t *at)
{
    const size_t settings = settings_bytes(&config->settings);
    for (size_t offset = first; offset < end; offset++) {
        *at++ = descriptor_byte(config, settings, offset);
    }
    return at;
}
