#include "bands.h"

#include "arith.h"
#include "inline.h"
#include "tcbe.h"

#define MAX_STEP_S 30        /* 360 blocks of sums under 2^23 fit 32 bits */
#define SIS_OFFSET 16944988u /* 1.01 in Q24 */

bool wl_bands_valid(const wl_settings *settings)
{
    const wl_band_settings *bands = &settings->bands;
    return wl_within(bands->step_s, 1, MAX_STEP_S) &&
           wl_within(bands->window_steps, 1, WL_MAX_WINDOW_S / bands->step_s);
}

static size_t step_samples(const wl_settings *settings)
{
    return (size_t)settings->bands.step_s * (size_t)settings->rate_hz;
}

static size_t window_samples(const wl_settings *settings)
{
    return (size_t)settings->bands.window_steps * step_samples(settings);
}

static size_t sums_offset(size_t step)
{
    return sizeof(wl_bands) + step * WL_BANDS * sizeof(uint32_t);
}

static uint32_t *sums_of(wl_bands *bands, size_t step)
{
    return wl_at(bands, sums_offset(step));
}

static uint16_t *low_halves(const wl_settings *settings, wl_bands *bands)
{
    return wl_at(bands, sums_offset((size_t)settings->bands.window_steps));
}

static bool ranks_all(const wl_bands *bands)
{
    return bands->ranker.first_band == 0;
}

size_t wl_bands_bytes(const wl_settings *settings, bool tcbe_all)
{
    return wl_align8(sums_offset((size_t)settings->bands.window_steps) +
                     window_samples(settings) * (tcbe_all ? 4u : 2u));
}

size_t wl_bands_scratch_bytes(const wl_settings *settings)
{
    const size_t patterns = (size_t)settings->block + 1u;
    return patterns * sizeof(uint32_t) + wl_tcbe_scratch_bytes(window_samples(settings));
}

void wl_bands_start(const wl_settings *settings, wl_bands *bands, bool tcbe_all,
                    const int32_t *intensities, void *scratch)
{
    wl_zero(bands, sums_offset((size_t)settings->bands.window_steps));
    wl_rank_start(&bands->ranker, tcbe_all ? 0 : WL_BANDS - WL_TCBE_BANDS);
    wl_rank(&bands->ranker, intensities, (size_t)settings->block, scratch);
}

/* Stores the patterns of the block's samples from `first` up to `end`. */
static void add_patterns(const wl_settings *settings, wl_bands *bands, const uint32_t *patterns,
                         size_t first, size_t end)
{
    uint16_t *low =
        low_halves(settings, bands) + bands->step * step_samples(settings) + bands->in_step;
    uint16_t *high = ranks_all(bands) ? low + window_samples(settings) : low;
    for (const uint32_t *at = patterns + first; at != patterns + end; at++) {
        *high++ = (uint16_t)(*at >> 16); /* with no high halves, the next line overwrites it */
        *low++ = (uint16_t)*at;
    }
    bands->in_step = (uint16_t)(bands->in_step + end - first);
    WL_ASSERT(bands->in_step <= step_samples(settings));
}

/* What the first `count` samples of a block add to a sum, where the whole block adds last + next.
 * Rounds down. */
static uint32_t leading_share(int32_t last, int32_t next, size_t count, size_t block)
{
    const uint32_t next_weight = (uint32_t)(count * count);
    const uint32_t last_weight = (uint32_t)(2u * block * count) - next_weight;
    const uint64_t weighted =
        (uint64_t)last_weight * (uint32_t)last + (uint64_t)next_weight * (uint32_t)next;
    return (uint32_t)wl_divide(weighted, (uint32_t)(block * block));
}

/* SI and SIS round to nearest, and stay under 2^23. */
static void measure_window(const wl_settings *settings, wl_bands *bands, void *scratch,
                           wl_band_window *out)
{
    const uint32_t samples = (uint32_t)window_samples(settings);
    const uint16_t *low = low_halves(settings, bands);
    wl_pattern_sum counted[2];
    wl_count_patterns(low, ranks_all(bands) ? low + samples : NULL, samples, scratch, counted);
    out->tcbe = wl_tcbe(&counted[0], samples, WL_LOG2_8_FACTORIAL);
    out->tcbe_all =
        ranks_all(bands) ? wl_tcbe(&counted[1], samples, WL_LOG2_12_FACTORIAL) : WL_NO_VALUE;

    const uint32_t *sums = sums_of(bands, 0);
    const uint32_t stability = SIS_OFFSET - ((uint32_t)out->tcbe << 9);
    for (size_t band = 0; band < WL_BANDS; band++) {
        uint64_t total = 0;
        for (size_t step = 0; step < (size_t)settings->bands.window_steps; step++) {
            total += sums[step * WL_BANDS + band];
        }
        out->si[band] =
            (uint32_t)wl_divide(total * (uint32_t)settings->block + samples, 2u * samples);
        out->sis[band] = (uint32_t)(((uint64_t)out->si[band] * stability + 0x800000u) >> 24);
    }
}

/* The block in which a step ends: its first `count` samples close the step, the rest open the
 * next. */
static bool cross_step(const wl_settings *settings, wl_bands *bands, const int32_t *intensities,
                       size_t count, uint32_t *patterns, wl_band_window *out)
{
    const size_t block = (size_t)settings->block;
    const size_t window_steps = (size_t)settings->bands.window_steps;
    uint32_t *sums = sums_of(bands, bands->step);
    uint32_t carried[WL_BANDS];
    for (size_t band = 0; band < WL_BANDS; band++) {
        const int32_t last = bands->ranker.intensities[band];
        const uint32_t share = leading_share(last, intensities[band], count, block);
        sums[band] += share;
        carried[band] = (uint32_t)(last + intensities[band]) - share;
    }
    wl_rank(&bands->ranker, intensities, block, patterns);
    add_patterns(settings, bands, patterns, 0, count);

    if (bands->complete < window_steps) {
        bands->complete++;
    }
    const bool ended = bands->complete == window_steps;
    if (ended) {
        measure_window(settings, bands, patterns + block + 1, out);
    }

    bands->step = (uint8_t)((bands->step + 1u) % window_steps);
    bands->in_step = 0;
    sums = sums_of(bands, bands->step);
    for (size_t band = 0; band < WL_BANDS; band++) {
        sums[band] = carried[band];
    }
    add_patterns(settings, bands, patterns, count, block);
    return ended;
}

size_t wl_bands_add(const wl_settings *settings, wl_bands *bands, const int32_t *intensities,
                    void *scratch, wl_band_window *out)
{
    const size_t block = (size_t)settings->block;
    const size_t room = step_samples(settings) - bands->in_step;
    if (room <= block) {
        return cross_step(settings, bands, intensities, room, scratch, out) ? room : 0;
    }
    uint32_t *sums = sums_of(bands, bands->step);
    WL_UNROLL
    for (size_t band = 0; band < WL_BANDS; band++) {
        sums[band] += (uint32_t)(bands->ranker.intensities[band] + intensities[band]);
    }
    wl_rank(&bands->ranker, intensities, block, scratch);
    add_patterns(settings, bands, scratch, 0, block);
    return 0;
}
