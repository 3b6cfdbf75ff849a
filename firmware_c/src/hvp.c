#include "hvp.h"

#include "arith.h"
#include "inline.h"

#define MAX_BASELINE_WINDOWS 4000

bool wl_hvp_valid(const wl_hvp_settings *settings)
{
    return settings->window_hops == 0 ||
           (wl_within(settings->hop_half_s, 2, 2 * WL_MAX_WINDOW_S) &&
            wl_within(settings->window_hops, 1, 2 * WL_MAX_WINDOW_S / settings->hop_half_s) &&
            wl_within(settings->baseline_windows, 1, MAX_BASELINE_WINDOWS));
}

/* The threshold's 1-based place among the baseline's SDs. Only that many need keeping. */
static size_t quartile_rank(const wl_hvp_settings *settings)
{
    return settings->baseline_windows < 4 ? 1u : (size_t)settings->baseline_windows / 4u;
}

static size_t hop_bytes(const wl_hvp_settings *settings)
{
    return (size_t)settings->window_hops * sizeof(wl_moments);
}

static wl_moments *hops_of(wl_hvp *hvp)
{
    return wl_at(hvp, sizeof *hvp);
}

uint32_t *wl_hvp_lowest(const wl_hvp_settings *settings, wl_hvp *hvp)
{
    return (uint32_t *)(hops_of(hvp) + settings->window_hops);
}

size_t wl_hvp_lowest_bytes(const wl_hvp_settings *settings)
{
    return wl_align8(quartile_rank(settings) * sizeof(uint32_t));
}

size_t wl_hvp_bytes(const wl_hvp_settings *settings)
{
    const size_t hops = hop_bytes(settings);
    return hops == 0 ? 0 : sizeof(wl_hvp) + hops + wl_hvp_lowest_bytes(settings);
}

void wl_hvp_restart(const wl_hvp_settings *settings, wl_hvp *hvp)
{
    hvp->halves = 0;
    hvp->hop = 0;
    hvp->complete = 0;
    wl_zero(hops_of(hvp), hop_bytes(settings));
}

static void keep_lowest(uint32_t *lowest, size_t room, size_t seen, uint32_t sd)
{
    size_t place = seen < room ? seen : room;
    for (; place > 0 && lowest[place - 1] > sd; place--) {
        if (place < room) {
            lowest[place] = lowest[place - 1];
        }
    }
    if (place < room) {
        lowest[place] = sd;
    }
}

static void classify(const wl_hvp_settings *settings, wl_hvp *hvp, wl_channel_second *out)
{
    uint32_t *lowest = wl_hvp_lowest(settings, hvp);
    const size_t rank = quartile_rank(settings);
    if (hvp->baseline_seen < settings->baseline_windows) {
        keep_lowest(lowest, rank, hvp->baseline_seen, out->sd);
        hvp->baseline_seen++;
        out->threshold = 0;
        out->hvp = WL_HVP_LEARNING;
    } else {
        out->threshold = lowest[rank - 1];
        out->hvp = out->sd > out->threshold ? WL_HVP_HIGH : WL_HVP_LOW;
    }
}

static uint32_t window_sd(const wl_moments *hops, size_t count)
{
    wl_moments window = hops[0];
    for (size_t i = 1; i < count; i++) {
        wl_moments_add(&window, &hops[i]);
    }
    return wl_moments_sd(&window);
}

bool wl_hvp_add(const wl_hvp_settings *settings, wl_hvp *hvp, const wl_moments *halves,
                wl_channel_second *out)
{
    wl_moments *hops = hops_of(hvp);
    const size_t window_hops = (size_t)settings->window_hops;
    bool ended = false;
    for (size_t half = 0; half < 2; half++) {
        wl_moments_add(&hops[hvp->hop], &halves[half]);
        if (++hvp->halves < settings->hop_half_s) {
            continue;
        }
        if (hvp->complete < window_hops) {
            hvp->complete++;
        }
        if (hvp->complete == window_hops) {
            out->sd = window_sd(hops, window_hops);
            classify(settings, hvp, out);
            ended = true;
        }
        hvp->halves = 0;
        hvp->hop = (uint8_t)((hvp->hop + 1u) % window_hops);
        wl_zero(&hops[hvp->hop], sizeof *hops);
    }
    return ended;
}
