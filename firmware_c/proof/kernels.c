/* Calls each arithmetic kernel with every input that it can get, for Frama-C's Eva. Each function
 * here is an entry point; docs/firmware.md says what follows from that. */
#include "__fc_builtin.h"
#include "crossings.h"
#include "dsp.h"
#include "fir.h"
#include "intensity.h"
#include "model.h"
#include "moments.h"
#include "preprocess.h"
#include "tsallis.h"

#include HEADSET_HEADER

#define SETTINGS (&wl_headset_config.settings)
#define MAX_BLOCK 48

static void any_samples(int16_t *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        samples[i] = Frama_C_short_interval(INT16_MIN, INT16_MAX);
    }
}

/* By induction: from any state within these bounds, as the first one is, to another. */
void prove_preprocessing(void)
{
    const int32_t count = Frama_C_interval(INT32_MIN, INT32_MAX);
    wl_preprocessor state;
    int16_t sample;
    wl_preprocess_start(&state, 1, &count);
    state.level = Frama_C_interval(-(1 << 30), (1 << 30) - 1);
    state.remainder = Frama_C_unsigned_int_interval(0, UINT32_MAX);
    for (size_t i = 0; i < 2; i++) {
        state.notch_in[i] = Frama_C_interval(-(1 << 27), 1 << 27);
        state.notch_out[i] = Frama_C_interval(-(1 << 29), 1 << 29);
    }
    Frama_C_make_unknown((char *)&state.tally, sizeof state.tally);

    const int32_t next = Frama_C_interval(INT32_MIN, INT32_MAX);
    wl_preprocess(&SETTINGS->preprocess, &state, 1, &next, &sample, 1);
    /*@ assert -(1 << 23) <= state.previous < 1 << 23; */
    /*@ assert -(1 << 30) <= state.level < 1 << 30; */
    /*@ assert -(1 << 27) <= state.notch_in[0] <= 1 << 27; */
    /*@ assert -(1 << 29) <= state.notch_out[0] <= 1 << 29; */
}

void prove_fir(void)
{
    static int16_t history[WL_HISTORY_BLOCKS * MAX_BLOCK];
    static int16_t scratch[2 * WL_KERNEL_BLOCKS * MAX_BLOCK];
    int32_t out[2 * WL_BANDS];
    const size_t block = (size_t)SETTINGS->block;
    for (size_t centre = 0; centre < WL_HISTORY_BLOCKS; centre += CENTRE_STEP) {
        any_samples(history, WL_HISTORY_BLOCKS * block);
        wl_fir(wl_headset_config.kernels, block, history, centre, 1, scratch, out);
        wl_fir_unwrap(wl_headset_config.kernels, block, history, centre, scratch, out);
    }
}

/* From any state that the smoother can be in, to another such state. */
void prove_magnitude_and_smoother(void)
{
    wl_smoother smoother;
    int32_t filtered[2 * WL_BANDS];
    int32_t intensities[WL_BANDS];
    for (uint32_t newest = 0; newest < WL_SMOOTHER_SLOTS; newest++) {
        smoother.newest = (uint16_t)newest;
        for (size_t slot = 0; slot < WL_SMOOTHER_SLOTS; slot++) {
            smoother.shifts[slot] = Frama_C_unsigned_char_interval(0, 5);
            for (size_t band = 0; band < WL_BANDS; band++) {
                smoother.magnitudes[band][slot] = Frama_C_short_interval(0, INT16_MAX);
            }
        }
        for (size_t i = 0; i < 2 * WL_BANDS; i++) {
            filtered[i] = Frama_C_interval(INT32_MIN, INT32_MAX);
        }
        smoother.shifted = Frama_C_unsigned_short_interval(0, UINT16_MAX);
        wl_smoother_add(&smoother, filtered);
        wl_slot_weights weights;
        wl_weights_by_slot(SETTINGS->bands.smoother, smoother.newest, &weights);
        wl_intensities(&weights, &smoother, intensities);
        /*@ assert smoother.shifts[smoother.newest] <= 5; */
        for (size_t band = 0; band < WL_BANDS; band++) {
            /*@ assert smoother.magnitudes[band][smoother.newest] >= 0; */
            /*@ assert 0 <= intensities[band] < 1 << 22; */
        }
    }
}

/* Over the longest window at the highest rate. */
void prove_sd(void)
{
    int16_t samples[WL_MAX_RATE_HZ / 2];
    wl_moments half;
    wl_moments window = {0, 0, 0};
    any_samples(samples, WL_MAX_RATE_HZ / 2);
    wl_moments_of(samples, WL_MAX_RATE_HZ / 2, &half);
    for (size_t i = 0; i < 2 * WL_MAX_WINDOW_S; i++) {
        wl_moments_add(&window, &half);
    }
    wl_moments_sd(&window);
}

void prove_histogram(void)
{
    int16_t samples[WL_HEADSET_RATE_HZ];
    uint16_t counts[20] = {0};
    any_samples(samples, WL_HEADSET_RATE_HZ);
    wl_histogram(samples, WL_HEADSET_RATE_HZ, Frama_C_interval(INT16_MIN, INT16_MAX),
                 Frama_C_interval(INT16_MIN, INT16_MAX), (uint32_t)SETTINGS->tsallis.bins, counts);
}

/* The grid's filter at 128 Hz. */
void prove_slide(void)
{
    static const int16_t filter[12] = {-208, 601,   -120, -1873, 4431, 10723,
                                       4431, -1873, -120, 601,   -208, 0};
    int16_t samples[WL_GRID_HZ + 11];
    int32_t grid[WL_GRID_HZ];
    any_samples(samples, WL_GRID_HZ + 11);
    wl_slide(filter, samples, grid);
    for (size_t k = 0; k < WL_GRID_HZ; k++) {
        /*@ assert -(1 << 19) < grid[k] < 1 << 19; */
    }
}

/* Whatever a step holds and whatever is added, nothing is written past its room. */
void prove_crossings(void)
{
    struct {
        wl_crossings head;
        uint8_t bytes[64];
    } step;
    uint16_t crossings[WL_MOST_CROSSINGS];
    Frama_C_make_unknown((char *)&step, sizeof step);
    Frama_C_make_unknown((char *)crossings, sizeof crossings);
    wl_crossings_add(&step.head, sizeof step.bytes, crossings,
                     Frama_C_unsigned_int_interval(0, WL_MOST_CROSSINGS),
                     Frama_C_interval(-MAX_BLOCK, 15360));
}

/* Depth and the screen, with the profile's weights, from any inputs. */
void prove_models(void)
{
    int32_t inputs[WL_INPUTS];
    for (size_t i = 0; i < WL_INPUTS; i++) {
        inputs[i] = Frama_C_interval(INT16_MIN, INT16_MAX);
    }
    const uint32_t depth = wl_model_depth(&SETTINGS->model, inputs);
    /*@ assert depth <= 32768; */
    wl_logistic(wl_model_sum(&SETTINGS->model.screen, inputs));
}
