#include "flag_state.h"

size_t wl_flags_index(const wl_flag_settings *settings, size_t channel)
{
    /* Counts the bits in pairs, then in nibbles, then in bytes. */
    uint32_t bits = channel == 0 ? 0 : settings->channels << (WL_MAX_CHANNELS - channel);
    bits -= bits >> 1 & 0x55555555u;
    bits = (bits & 0x33333333u) + (bits >> 2 & 0x33333333u);
    return ((bits + (bits >> 4)) & 0x0F0F0F0Fu) * 0x01010101u >> 24;
}
