#include "bridge.h"

#include "inline.h"

bool wl_bridge_valid(const wl_settings *settings)
{
    return wl_within(settings->bridge.longest, 0, settings->rate_hz / 4) &&
           settings->bridge.most_filled >= 0;
}

size_t wl_bridge_bytes(const wl_settings *settings)
{
    const size_t bytes = sizeof(wl_bridge) + (size_t)settings->channels * sizeof(int32_t);
    return settings->bridge.longest == 0 ? 0 : bytes;
}

/* Each row goes its share of the way that is left, rounded to nearest. */
const int32_t *wl_bridge_row(wl_bridge *bridge, const wl_preprocessor *inputs, size_t channels,
                             const int32_t *target, uint32_t rows)
{
    int32_t *row = (int32_t *)(bridge + 1);
    for (size_t c = 0; c < channels; c++) {
        const int32_t way = WL_SATURATE(target[c], 24) - inputs[c].previous;
        const int32_t share = (int32_t)((wl_abs(way) + rows / 2u) / rows);
        row[c] = inputs[c].previous + (way < 0 ? -share : share);
    }
    bridge->filled[0]++;
    return row;
}

bool wl_bridge_end_second(const wl_bridge_settings *settings, wl_bridge *bridge, wl_second *out)
{
    uint32_t total = 0;
    out->filled = (uint16_t)bridge->filled[0];
    for (size_t age = WL_BRIDGE_MEMORY_S; age-- > 0;) {
        total += bridge->filled[age];
        bridge->filled[age] = age == 0 ? 0 : bridge->filled[age - 1u];
    }
    return out->filled != 0 && total > (uint32_t)settings->most_filled;
}
