#include "flag_state.h"

size_t wl_flags_index(const wl_flag_settings *settings, size_t channel)
{
    const uint32_t below = channel < 32u ? ((uint32_t)1 << channel) - 1u : UINT32_MAX;
    return wl_ones(settings->channels & below);
}

void *wl_generation_state(const wl_flag_settings *settings, wl_flagger *flagger)
{
    return wl_flags_channel(flagger, wl_flags_count(settings));
}

size_t wl_flags_count(const wl_flag_settings *settings)
{
    return wl_flags_index(settings, WL_MAX_CHANNELS);
}
