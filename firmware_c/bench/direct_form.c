/* The paper's filter bank as it is written, on CMSIS-DSP's q15 kernels: for each band, two FIRs at
 * the full rate, a magnitude and a smoother. Runs one channel of job.bin and writes cost.bin. */
#include "dsp/complex_math_functions.h"
#include "dsp/filtering_functions.h"
#include "machine.h"

#define BANDS 12
#define TAPS 192
#define SMOOTHER_TAPS 182
#define BLOCK 32

/* Followed in the file by 16-bit samples. */
static struct {
    q15_t kernels[BANDS][2][TAPS];
    q15_t smoother[SMOOTHER_TAPS];
} tables;

static struct {
    arm_fir_instance_q15 parts[2];
    arm_fir_instance_q15 smoother;
    q15_t part_states[2][TAPS + BLOCK];
    q15_t smoother_state[SMOOTHER_TAPS + BLOCK];
} bands[BANDS];

static q15_t intensities[BANDS][BLOCK];

static void filter(const q15_t *samples)
{
    for (size_t b = 0; b < BANDS; b++) {
        q15_t parts[2][BLOCK];
        q15_t complex[2 * BLOCK];
        q15_t magnitudes[BLOCK];
        arm_fir_fast_q15(&bands[b].parts[0], samples, parts[0], BLOCK);
        arm_fir_fast_q15(&bands[b].parts[1], samples, parts[1], BLOCK);
        for (size_t n = 0; n < BLOCK; n++) {
            complex[2 * n] = parts[0][n];
            complex[2 * n + 1] = parts[1][n];
        }
        arm_cmplx_mag_q15(complex, magnitudes, BLOCK);
        arm_fir_fast_q15(&bands[b].smoother, magnitudes, intensities[b], BLOCK);
    }
}

int main(void)
{
    const int file = file_open("job.bin", false);
    if (file < 0 || file_read(file, &tables, sizeof tables) != sizeof tables) {
        return 1;
    }
    for (size_t b = 0; b < BANDS; b++) {
        for (size_t part = 0; part < 2; part++) {
            arm_fir_init_q15(&bands[b].parts[part], TAPS, tables.kernels[b][part],
                             bands[b].part_states[part], BLOCK);
        }
        arm_fir_init_q15(&bands[b].smoother, SMOOTHER_TAPS, tables.smoother,
                         bands[b].smoother_state, BLOCK);
    }

    static q15_t samples[BLOCK];
    uint64_t ticks = 0;
    counter_start();
    while (file_read(file, samples, sizeof samples) == sizeof samples) {
        const uint32_t start = counter_now();
        filter(samples);
        ticks += counter_since(start);
    }
    const int out = file_open("cost.bin", true);
    file_write(out, &ticks, sizeof ticks);
    file_write(out, intensities, sizeof intensities);
    return 0;
}
