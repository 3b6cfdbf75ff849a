#include "hot.h"

#include "bands.h"

#include "arith.h"
#include "inline.h"
#include "tcbe.h"

#define MAX_STEP_S 30 /* 360 blocks of sums under 2^23 fit 32 bits */
#define MAX_CROSSING_BYTES 61440
#define GIVEN_UP_BYTES 48u   /* of a step, so that all still fits the sizes in earlier headers */
#define SIS_OFFSET 16944988u /* 1.01 in Q24 */

WL_COLD bool wl_bands_valid(const wl_settings *settings)
{
    const wl_band_settings *bands = &settings->bands;
    return wl_within(bands->step_s, 1, MAX_STEP_S) &&
           wl_within(bands->window_steps, 1, WL_MAX_WINDOW_S / bands->step_s) &&
           wl_within(settings->crossing_bytes, 0, MAX_CROSSING_BYTES) &&
           settings->crossing_bytes % 4 == 0;
}

static size_t step_samples(const wl_settings *settings)
{
    return (size_t)settings->bands.step_s * (size_t)settings->rate_hz;
}

static size_t window_samples(const wl_settings *settings)
{
    return (size_t)settings->bands.window_steps * step_samples(settings);
}

typedef struct {
    uint32_t sums[WL_BANDS];
    wl_crossings crossings;
} band_step;

static size_t crossing_room(const wl_settings *settings, bool tcbe_all)
{
    if (settings->crossing_bytes != 0) {
        return (size_t)settings->crossing_bytes;
    }
    return step_samples(settings) * (tcbe_all ? 4u : 2u) / 4u * 4u - GIVEN_UP_BYTES;
}

static bool ranks_all(const wl_bands *bands)
{
    return bands->ranker.first_band == 0;
}

static band_step *step_of(wl_bands *bands, size_t room, size_t step)
{
    return wl_at(bands + 1, step * (sizeof(band_step) + room));
}

WL_COLD size_t wl_bands_bytes(const wl_settings *settings, bool tcbe_all)
{
    const size_t step = sizeof(band_step) + crossing_room(settings, tcbe_all);
    return wl_align8(sizeof(wl_bands) + (size_t)settings->bands.window_steps * step);
}

size_t wl_bands_scratch_bytes(const wl_settings *settings)
{
    return WL_MOST_CROSSINGS * sizeof(uint16_t) + wl_tcbe_scratch_bytes(window_samples(settings));
}

static void open_step(band_step *step, uint32_t pattern)
{
    step->crossings.first_pattern = pattern;
    step->crossings.used = step->crossings.sample = 0;
}

WL_COLD void wl_bands_start(const wl_settings *settings, wl_bands *bands, bool tcbe_all,
                            const int32_t *intensities, void *scratch)
{
    band_step *step = step_of(bands, 0, 0);
    wl_zero(bands, sizeof *bands + sizeof *step);
    wl_rank_start(&bands->ranker, tcbe_all ? 0 : WL_BANDS - WL_TCBE_BANDS);
    /* With no room, the crossings only lead to the first pattern. */
    const size_t count = wl_rank(&bands->ranker, intensities, (size_t)settings->block, scratch);
    bands->pattern = wl_crossings_add(&step->crossings, 0, scratch, count, 0);
    open_step(step, bands->pattern);
    for (size_t band = 0; band < WL_BANDS; band++) {
        bands->ranker.intensities[band] = intensities[band];
    }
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

static uint16_t tcbe_of(const wl_pattern_window *window, uint32_t mask, uint32_t log2_factorial,
                        void *scratch)
{
    wl_pattern_sum sum;
    wl_count_patterns(window, mask, scratch, &sum);
    return wl_tcbe(&sum, window->steps * window->step_samples, log2_factorial);
}

/* SI and SIS round to nearest, and stay under 2^23. */
static void measure_window(const wl_settings *settings, wl_bands *bands, size_t room, void *scratch,
                           wl_band_window *out)
{
    const uint32_t samples = (uint32_t)window_samples(settings);
    const wl_pattern_window window = {&step_of(bands, room, 0)->crossings, sizeof(band_step) + room,
                                      (uint32_t)settings->bands.window_steps,
                                      (uint32_t)step_samples(settings)};
    bool is_whole = true;
    for (size_t step = 0; step < window.steps; step++) {
        is_whole = is_whole && step_of(bands, room, step)->crossings.used <= room;
    }
    out->tcbe = is_whole ? tcbe_of(&window, 0xFFFFu, WL_LOG2_8_FACTORIAL, scratch) : WL_NO_VALUE;
    out->tcbe_all = is_whole && ranks_all(bands)
                        ? tcbe_of(&window, UINT32_MAX, WL_LOG2_12_FACTORIAL, scratch)
                        : WL_NO_VALUE;

    const uint32_t stability = is_whole ? SIS_OFFSET - ((uint32_t)out->tcbe << 9) : 0;
    for (size_t band = 0; band < WL_BANDS; band++) {
        uint64_t total = 0;
        for (size_t step = 0; step < window.steps; step++) {
            total += step_of(bands, room, step)->sums[band];
        }
        out->si[band] =
            (uint32_t)wl_divide(total * (uint32_t)settings->block + samples, 2u * samples);
        out->sis[band] = (uint32_t)(((uint64_t)out->si[band] * stability + 0x800000u) >> 24);
    }
}

/* The block in which a step ends: its first `taken` samples close the step, the rest open the
 * next. */
static WL_COLD bool cross_step(const wl_settings *settings, wl_bands *bands,
                               const int32_t *intensities, size_t taken, uint16_t *crossings,
                               wl_band_window *out)
{
    const size_t block = (size_t)settings->block;
    const size_t window_steps = (size_t)settings->bands.window_steps;
    const size_t room = crossing_room(settings, ranks_all(bands));
    const size_t count = wl_rank(&bands->ranker, intensities, block, crossings);
    band_step *step = step_of(bands, room, bands->step);
    uint32_t carried[WL_BANDS];
    for (size_t band = 0; band < WL_BANDS; band++) {
        const int32_t last = bands->ranker.intensities[band];
        const uint32_t share = leading_share(last, intensities[band], taken, block);
        step->sums[band] += share;
        carried[band] = (uint32_t)(last + intensities[band]) - share;
    }
    size_t early = 0;
    while (early < count && (size_t)crossings[early] >> WL_CHANGE_BITS < taken) {
        early++;
    }
    bands->pattern += wl_crossings_add(&step->crossings, room, crossings, early, bands->in_step);

    if (bands->complete < window_steps) {
        bands->complete++;
    }
    const bool ended = bands->complete == window_steps;
    if (ended) {
        measure_window(settings, bands, room, crossings + WL_MOST_CROSSINGS, out);
    }

    bands->step = (uint8_t)((bands->step + 1u) % window_steps);
    bands->in_step = (uint16_t)(block - taken);
    step = step_of(bands, room, bands->step);
    open_step(step, bands->pattern);
    bands->pattern +=
        wl_crossings_add(&step->crossings, room, crossings + early, count - early, -(int32_t)taken);
    for (size_t band = 0; band < WL_BANDS; band++) {
        step->sums[band] = carried[band];
        bands->ranker.intensities[band] = intensities[band];
    }
    return ended;
}

size_t wl_bands_add(const wl_settings *settings, wl_bands *bands, const int32_t *intensities,
                    void *scratch, wl_band_window *out)
{
    const size_t block = (size_t)settings->block;
    const size_t left = step_samples(settings) - bands->in_step;
    if (left <= block) {
        return cross_step(settings, bands, intensities, left, scratch, out) ? left : 0;
    }
    const size_t room = crossing_room(settings, ranks_all(bands));
    const size_t count = wl_rank(&bands->ranker, intensities, block, scratch);
    band_step *step = step_of(bands, room, bands->step);
    if (count != 0) {
        bands->pattern += wl_crossings_add(&step->crossings, room, scratch, count, bands->in_step);
    }
    bands->in_step = (uint16_t)(bands->in_step + block);
    WL_UNROLL
    for (size_t band = 0; band < WL_BANDS; band++) {
        const int32_t next = intensities[band];
        step->sums[band] += (uint32_t)(bands->ranker.intensities[band] + next);
        bands->ranker.intensities[band] = next;
    }
    return 0;
}
