/* What the core computes, and with which tables.
 *
 * `wakeline profile header` designs these values from a headset's profile. They depend on each
 * other and on the sample rate, so change the profile and generate them again. */
#ifndef WAKELINE_CONFIG_H
#define WAKELINE_CONFIG_H

#include <stdint.h>

#include "wakeline/version.h"

#define WL_MAX_CHANNELS 32
#define WL_MIN_RATE_HZ 100
#define WL_MAX_RATE_HZ 512
#define WL_MAX_WINDOW_S 60
#define WL_MAX_BINS 64
#define WL_BANDS 12
#define WL_KERNEL_BLOCKS 8 /* blocks from a band kernel's centre to its end */
#define WL_SMOOTHER_HALF 8 /* weights from the smoother's centre to its end */
#define WL_FEATURES 14     /* the log2 of each band's share of the total SI, tcbe, tcbe_all */
#define WL_INPUTS 17       /* those, the slow band, and permutation entropy at two lags */
#define WL_DEPTH_UNITS 8
#define WL_FAMILIAR_WORDS 170 /* for each k up to WL_INPUTS, k weights and a bias */
#define WL_GRID_HZ 128        /* the rate at which those last three are measured */
#define WL_FLAGS 2
#define WL_ANESTHESIA 0
#define WL_DROWSINESS 1

typedef enum {
    WL_OK = 0,
    WL_BAD_ARGUMENT,   /* a null pointer or an option out of range */
    WL_BAD_MEMORY,     /* too small, or not aligned to 8 bytes */
    WL_BAD_SHAPE,      /* channels, rate_hz or block */
    WL_BAD_PREPROCESS, /* this and those below name the part of wl_settings at fault */
    WL_BAD_HVP,
    WL_BAD_BANDS,
    WL_BAD_TSALLIS,
    WL_BAD_QUALITY,
    WL_BAD_FLAGS,
    WL_BAD_BRIDGE,
    WL_BAD_HUM
} wl_status;

typedef struct {
    int32_t gain;     /* 0.125 uV steps per count, times the high-pass's own gain, Q26 */
    int32_t leak;     /* 1 - the high-pass's pole, Q32 */
    int32_t rail_low; /* counts at or beyond a rail are clipped */
    int32_t rail_high;
    int32_t held_repeats; /* a count that has repeated this often is held, as by a rail */
    int32_t notch_b0;     /* Q29, like the next two; 0 turns the notch off */
    int32_t notch_a1;
    int32_t notch_a2;
} wl_preprocess_settings;

typedef struct {
    int32_t hop_half_s;       /* half seconds from one window to the next, 2 or more */
    int32_t window_hops;      /* 0 turns HVP off; 16 bytes a hop and channel */
    int32_t baseline_windows; /* 1 byte a window and channel */
} wl_hvp_settings;

typedef struct {
    int32_t step_s;
    int32_t window_steps;               /* 0 turns SI, TCBE and SIS off */
    uint32_t tcbe_all;                  /* bit c asks for it on channel c */
    int32_t smoother[WL_SMOOTHER_HALF]; /* centre first; both sides together sum to 2048 */
} wl_band_settings;

typedef struct {
    int32_t step_s;
    int32_t window_steps; /* 0 turns Tsallis entropy off */
    int32_t bins;
    int32_t q;
    int32_t amplitude; /* bins span +/- this many 0.125 uV steps. With 0 they span each window's
                          own range, for 2 bytes a sample and channel, or see tsallis_streaming */
} wl_tsallis_settings;

/* Limits for one second, in 0.125 uV steps unless stated. */
typedef struct {
    int32_t flat_sd;  /* in 1/1024 uV */
    int32_t movement; /* from lowest to highest */
    int32_t spike;    /* the height of a lone sample */
    int32_t muscle;   /* the RMS above about 30 Hz */
    int32_t mains;    /* the amplitude of a tone */
    int32_t lag;      /* samples in 1/128 s */
    int32_t tones;    /* how many of the next to look for */
    int32_t tone[2];  /* 2 cos(2 pi f / rate), Q29 */
} wl_quality_settings;

/* score = logistic(bias + the sum of each weight times its feature's change from the baseline) */
typedef struct {
    int32_t weights[WL_FEATURES]; /* Q12, like bias */
    int32_t bias;
    int32_t on;  /* the flag rises at this score, Q15 */
    int32_t off; /* and falls below this */
} wl_flag_model;

typedef struct {
    uint32_t channels;    /* bit c lets channel c feed the flags, for 120 bytes; 0 turns them off */
    uint32_t fingerprint; /* of all that a saved baseline depends on */
    int32_t calibration_windows;       /* good band windows; 0 waits for wl_pipeline_accept */
    int32_t least_calibration_windows; /* for wl_pipeline_accept */
    int32_t smoothing_windows;
    int32_t least_windows;     /* good ones among those, for a decision */
    int32_t suppression_limit; /* in 0.125 uV steps */
    int32_t suppression_on;    /* the ratio's rise over the baseline that counts, Q15 */
    int32_t hvp_gone_s;
    wl_flag_model models[WL_FLAGS];
} wl_flag_settings;

typedef struct {
    int32_t longest;     /* run of lost rows that a straight line fills; 0 turns bridging off */
    int32_t most_filled; /* rows in the latest 5 s, past which a second is marked as lost */
} wl_bridge_settings;

/* The step sizes, in Q15, with which the canceller adapts to one harmonic. */
typedef struct {
    int32_t least;
    int32_t most;   /* 0 leaves this harmonic alone */
    int32_t per_uv; /* between those, the step follows the harmonic's size; Q23 */
    int32_t start;  /* the most while the first weights are found */
} wl_harmonic_steps;

typedef struct {
    int32_t phase_step; /* turns a sample, Q32 */
    int32_t microvolt;  /* the size of 1 uV of this tone in the differences of Q6 counts */
    wl_harmonic_steps harmonics[2]; /* the second and the third */
} wl_mains_tone;

typedef struct {
    int32_t least_uv;         /* the amplitude from which hum is cancelled; 0 turns that off */
    int32_t step;             /* the fundamental's step size, Q15 */
    int32_t start_phase_step; /* of hum that is known to be there from the start, or 0 */
    wl_mains_tone tones[2];   /* the same as the quality stage's; 48 bytes a channel */
} wl_hum_settings;

/* Q16, on inputs whose four entropies are multiplied by 16. */
typedef struct {
    int32_t weights[WL_INPUTS];
    int32_t bias;
} wl_weighted_sum;

/* The second generation of the flags, which has a depth index and checks its baseline. Of
 * wl_flag_settings.models it uses only the thresholds. It takes 56 bytes more a channel. */
typedef struct {
    int32_t grid_taps; /* of the filter that gives WL_GRID_HZ; even. 0 keeps the first generation */
    int32_t grid_phases;               /* 1 or 32 */
    wl_weighted_sum changes[WL_FLAGS]; /* of the inputs from the baseline */
    wl_weighted_sum levels[WL_FLAGS];  /* of the inputs themselves, as all below */
    wl_weighted_sum screen;            /* anesthesia, with no baseline */
    int32_t screen_on;                 /* Q15, like the next */
    int32_t screen_off;
    wl_weighted_sum depth_units[WL_DEPTH_UNITS];
    int32_t depth_weights[WL_DEPTH_UNITS]; /* Q16, on the units that are above 0; 1.0 is awake */
    int32_t depth_bias;
} wl_model_settings;

/* What keeps the second generation from a verdict that it has no grounds for. */
typedef struct {
    int32_t no_weights; /* 1: none fit this amplifier, so depth and the flags stay unknown */
    int32_t on_depth;   /* Q15; at or under it the anesthesia flag is on, */
    int32_t off_depth;  /* and at or over this it is off. 0 turns both rules off */
    /* 1: a baseline is kept through a calibration, and comes back if that is refused. It takes 24
     * bytes, and 6 more a channel. */
    int32_t keeps_baseline;
    /* log2 of the top three bands' SI, Q11. Under it, the amplifier's noise hides the EEG, and
     * only anesthesia is reported. It needs keeps_baseline. */
    int32_t noise_level;
    /* Weighted sums of the first 1, 2, 3 ... inputs, as in wl_weighted_sum. Where their squares
     * add up to over 1, the inputs are unlike any that were fitted. */
    int32_t familiar[WL_FAMILIAR_WORDS];
} wl_guard_settings;

/* Only 32-bit words, because the descriptor frames carry them in this order. New ones go at the
 * end, and with a value of 0 the core does what it did before they existed. */
typedef struct {
    int32_t channels;
    int32_t rate_hz;
    int32_t block; /* samples from one filter-bank output to the next; even */
    wl_preprocess_settings preprocess;
    wl_hvp_settings hvp;
    wl_band_settings bands;
    wl_tsallis_settings tsallis;
    wl_quality_settings quality;
    wl_flag_settings flags;
    wl_bridge_settings bridge;
    int32_t rails_exact; /* 1: a count beyond a rail shows that the rails do not hold that second */
    int32_t dropout_sd;  /* a second this still, with no slow waves, is flat; in 1/1024 uV */
    wl_hum_settings hum;
    wl_model_settings model;
    /* For the bands' crossings, a channel and band step; a multiple of 4. A window that needs more
     * has no TCBE or SIS. 0 gives 2 bytes a sample, or 4 with tcbe_all. */
    int32_t crossing_bytes;
    int32_t tsallis_streaming; /* 1: each window's own range, from a histogram of 528 bytes */
    wl_guard_settings guard;
} wl_settings;

/* The core keeps a pointer to this and never writes through it, so it can live in flash. */
typedef struct {
    wl_settings settings;
    /* Q15, aligned to 4 bytes: the 12 real parts, then the 12 imaginary parts, each
     * WL_KERNEL_BLOCKS * block taps from the centre outward. Then the grid's filter, in Q14, a
     * phase at a time. May be null with the bands off. */
    const int16_t *kernels;
    const char *profile; /* JSON for the host: channel names and units. The core only sends it */
} wl_config;

#endif
