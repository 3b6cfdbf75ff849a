/* Rows are fetched with RDATA, not in the continuous mode, for two reasons. A read that overlaps
 * the next DRDY is not corrupted. And a chip that has reset itself is back in the continuous mode,
 * where it would send zeros under a good status word; asked with RDATA, it answers a byte early,
 * and fails the sync bits. */
#include "wakeline/ads1299.h"

enum {
    RESET = 0x06,
    SDATAC = 0x11,
    RDATA = 0x12,
    RREG = 0x20,
    WREG = 0x40
};

enum {
    ID = 0x00,
    CONFIG1 = 0x01,
    CONFIG2 = 0x02,
    CONFIG3 = 0x03,
    LOFF = 0x04,
    CH1SET = 0x05,
    BIAS_SENSP = 0x0D,
    BIAS_SENSN = 0x0E,
    LOFF_SENSP = 0x0F,
    LOFF_SENSN = 0x10,
    LOFF_FLIP = 0x11,
    LOFF_STATP = 0x12,
    LOFF_STATN = 0x13,
    GPIO = 0x14,
    MISC1 = 0x15,
    MISC2 = 0x16,
    CONFIG4 = 0x17,
    REGISTERS
};

#define ID_MASK 0x1Fu /* the bits above are the revision */
#define ID_EIGHT_CHANNELS 0x1Eu
#define CONFIG1_FIXED 0x90u
#define CONFIG1_NO_DAISY_CHAIN 0x40u
#define CONFIG1_CLOCK_OUT 0x20u
#define CONFIG2_FIXED 0xC0u
#define CONFIG2_TEST_SIGNAL 0x10u
#define CONFIG3_FIXED 0x60u
#define CONFIG3_REFERENCE_ON 0x80u
#define CONFIG3_BIAS_ON 0x0Cu /* the amplifier, and its reference at mid-supply */
#define CONFIG3_BIAS_STAT 0x01u
#define LOFF_DC_6_NA 0x00u
#define CHANNEL_UNUSED 0x81u /* powered down, with its inputs shorted */
#define CHANNEL_SRB2 0x08u
#define CHANNEL_TEST_SIGNAL 0x05u
#define GPIO_LOW_OUTPUTS 0x00u /* so that unwired pins do not float */
#define MISC1_SRB1 0x20u
#define CONFIG4_COMPARATORS_ON 0x02u
#define SYNC_BITS 0xCu
#define PER_CHIP 8u

/* The waits hold for the slowest clock that the chip allows, 666 ns. */
#define DECODE_US 3u        /* 4 clocks: after a command's byte, and before CS rises */
#define PULSE_US 2u         /* 2 clocks: CS high, and RESET low */
#define RESET_US 13u        /* 18 clocks */
#define CLOCKED_US 175000u  /* 2^18 clocks from power-up to the first reset */
#define POWER_UP_US 500000u /* that, and a guess at how long VCAP1 takes to reach 1.1 V */
#define REFERENCE_US 150000u
#define SILENT_US 100000u /* the first row takes four periods */
#define MOST_GARBLED 8u

enum {
    PROBE,
    WAKE_FIRST,
    WAKE_SECOND,
    START,
    RUN
};

static size_t chips_of(const wl_ads1299 *adc)
{
    return adc->settings.channels > PER_CHIP ? 2u : 1u;
}

static uint32_t period_us(const wl_ads1299 *adc)
{
    return 1000000u / adc->settings.rate_hz;
}

static uint32_t now_us(const wl_ads1299 *adc)
{
    return adc->port.now_us(adc->port.context);
}

static void wait_us(const wl_ads1299 *adc, uint32_t least)
{
    adc->port.wait_us(adc->port.context, least);
}

static void set_pin(const wl_ads1299 *adc, wl_ads1299_pin pin, bool high)
{
    adc->port.set_pin(adc->port.context, pin, high);
}

/* The first `paced` bytes each get the time to be decoded. */
static void talk(const wl_ads1299 *adc, size_t chip, uint8_t *bytes, size_t paced, size_t count)
{
    const wl_ads1299_pin select = chip == 0 ? WL_ADS1299_CS_1 : WL_ADS1299_CS_2;
    set_pin(adc, select, false);
    for (size_t i = 0; i < paced; i++) {
        adc->port.exchange(adc->port.context, bytes + i, 1);
        wait_us(adc, DECODE_US);
    }
    if (count > paced) {
        adc->port.exchange(adc->port.context, bytes + paced, count - paced);
        wait_us(adc, DECODE_US);
    }
    set_pin(adc, select, true);
    wait_us(adc, PULSE_US);
}

static void command(const wl_ads1299 *adc, size_t chip, uint8_t opcode)
{
    talk(adc, chip, &opcode, 1, 1);
}

static uint8_t use_register(const wl_ads1299 *adc, size_t chip, unsigned opcode, uint8_t value)
{
    uint8_t bytes[] = {(uint8_t)opcode, 0, value};
    talk(adc, chip, bytes, sizeof bytes, sizeof bytes);
    return bytes[2];
}

/* The code of CHnSET, or 7, which is none. */
static unsigned gain_code(uint32_t gain)
{
    static const uint8_t gains[] = {1, 2, 4, 6, 8, 12, 24};
    unsigned code = 0;
    while (code < sizeof gains && gains[code] != gain) {
        code++;
    }
    return code;
}

/* The reference electrode is sensed through the first channel only, so that it takes one lead-off
 * current and not sixteen. The bias drive senses that channel alone, so that no other electrode
 * can pull it away by coming off. It takes both sides, because it taps the amplifier's outputs:
 * each carries half of the amplified difference, which cancels only in their sum. */
static void plan_registers(const wl_ads1299 *adc, size_t chip, uint8_t *values)
{
    const wl_ads1299_settings *settings = &adc->settings;
    const uint32_t left = settings->channels - PER_CHIP * (uint32_t)chip;
    const unsigned used = left < PER_CHIP ? (1u << left) - 1u : 0xFFu;
    const bool senses = !settings->no_lead_off && !settings->test_signal;
    const bool drives = chip == 0 && !settings->no_bias && !settings->test_signal;
    const unsigned rate = settings->rate_hz == 250 ? 6u : settings->rate_hz == 500 ? 5u : 4u;
    const unsigned input = settings->test_signal ? CHANNEL_TEST_SIGNAL
                           : settings->srb2      ? CHANNEL_SRB2
                                                 : 0u;
    values[CONFIG1] = (uint8_t)(CONFIG1_FIXED | CONFIG1_NO_DAISY_CHAIN | rate |
                                (chip + 1u < chips_of(adc) ? CONFIG1_CLOCK_OUT : 0u));
    values[CONFIG2] = CONFIG2_FIXED | (settings->test_signal ? CONFIG2_TEST_SIGNAL : 0u);
    values[CONFIG3] = CONFIG3_FIXED | CONFIG3_REFERENCE_ON | (drives ? CONFIG3_BIAS_ON : 0u);
    values[LOFF] = LOFF_DC_6_NA;
    for (unsigned c = 0; c < PER_CHIP; c++) {
        values[CH1SET + c] =
            (uint8_t)((used >> c & 1u) != 0 ? gain_code(settings->gain) << 4 | input
                                            : CHANNEL_UNUSED);
    }
    values[BIAS_SENSP] = drives;
    values[BIAS_SENSN] = drives;
    values[settings->srb2 ? LOFF_SENSN : LOFF_SENSP] = (uint8_t)(senses ? used : 0u);
    values[settings->srb2 ? LOFF_SENSP : LOFF_SENSN] = senses && chip == 0;
    values[LOFF_FLIP] = 0;
    values[GPIO] = GPIO_LOW_OUTPUTS;
    values[MISC1] = settings->srb2 || settings->test_signal ? 0u : MISC1_SRB1;
    values[MISC2] = 0;
    values[CONFIG4] = senses ? CONFIG4_COMPARATORS_ON : 0u;
}

/* The pin resets both chips, and with that stops the second's clock. So that one gets a command. */
static bool answers_after_reset(const wl_ads1299 *adc, size_t chip)
{
    if (chip == 0) {
        set_pin(adc, WL_ADS1299_RESET, false);
        wait_us(adc, PULSE_US);
        set_pin(adc, WL_ADS1299_RESET, true);
    } else {
        command(adc, chip, SDATAC);
        command(adc, chip, RESET);
    }
    wait_us(adc, RESET_US);
    command(adc, chip, SDATAC);
    return (use_register(adc, chip, RREG | ID, 0) & ID_MASK) == ID_EIGHT_CHANNELS;
}

/* Returns a WL_FAULT_. */
static uint8_t configure(const wl_ads1299 *adc, size_t chip)
{
    uint8_t values[REGISTERS];
    plan_registers(adc, chip, values);
    for (unsigned at = CONFIG1; at < REGISTERS; at++) {
        if (at == LOFF_STATP || at == LOFF_STATN) {
            continue;
        }
        /* The upper half of GPIO reads the pins, which a board may have tied. */
        const unsigned unchecked = at == CONFIG3 ? CONFIG3_BIAS_STAT : at == GPIO ? 0xF0u : 0u;
        use_register(adc, chip, WREG | at, values[at]);
        if (((use_register(adc, chip, RREG | at, 0) ^ values[at]) & ~unchecked) != 0) {
            return WL_FAULT_ADC_SETTINGS;
        }
    }
    return WL_FAULT_NONE;
}

static void schedule(wl_ads1299 *adc, uint8_t step, uint32_t pause_us)
{
    adc->step = step;
    adc->step_us = now_us(adc);
    adc->pause_us = pause_us;
}

static void fail(wl_ads1299 *adc, uint8_t fault)
{
    wl_ads1299_slot slot;
    adc->running = false;
    adc->fault = fault;
    adc->garbled = 0;
    set_pin(adc, WL_ADS1299_START, false);
    while (wl_queue_get(&adc->queue, &slot, 1) != 0) {
    }
    schedule(adc, PROBE, POWER_UP_US);
}

/* Counts the periods since the latest conversion as conversions, so that time goes on. */
static void count_silence(wl_ads1299 *adc)
{
    const uint32_t periods = (now_us(adc) - adc->edge_us) / period_us(adc);
    adc->edge_us += periods * period_us(adc);
    adc->conversions += periods;
}

/* The second chip has no clock until the first is told to give it, and so has its own wait. */
static void wake(wl_ads1299 *adc, size_t chip)
{
    const uint8_t fault =
        answers_after_reset(adc, chip) ? configure(adc, chip) : WL_FAULT_ADC_ABSENT;
    if (fault != WL_FAULT_NONE) {
        fail(adc, fault);
    } else if (chip + 1u < chips_of(adc)) {
        schedule(adc, WAKE_SECOND, CLOCKED_US);
    } else {
        schedule(adc, START, REFERENCE_US);
    }
}

/* A chip that answers after a fault may only just have got its power, so it is given the whole
 * wait, and reset again. */
static void take_step(wl_ads1299 *adc)
{
    if (adc->step == START) {
        set_pin(adc, WL_ADS1299_START, true);
        adc->edge_us = now_us(adc);
        schedule(adc, RUN, 0);
        adc->settling = true;
        adc->running = true;
    } else if (adc->step != PROBE) {
        wake(adc, adc->step == WAKE_FIRST ? 0 : 1);
    } else if (answers_after_reset(adc, 0)) {
        schedule(adc, WAKE_FIRST, POWER_UP_US);
    } else {
        fail(adc, WL_FAULT_ADC_ABSENT);
    }
}

bool wl_ads1299_init(wl_ads1299 *adc, const wl_ads1299_port *port,
                     const wl_ads1299_settings *settings, wl_ads1299_slot *slots, size_t count)
{
    const uint32_t rate = settings->rate_hz;
    adc->running = false;
    if (settings->channels == 0 || settings->channels > WL_ADS1299_MAX_CHANNELS ||
        (rate != 250 && rate != 500 && rate != 1000) || gain_code(settings->gain) == 7u ||
        slots == NULL || count < 2u) {
        return false;
    }
    adc->port = *port;
    adc->settings = *settings;
    wl_queue_init(&adc->queue, slots, count * sizeof *slots, sizeof *slots);
    adc->edge_us = now_us(adc);
    adc->conversions = 0;
    adc->accounted = 0;
    adc->has_begun = false;
    adc->fault = WL_FAULT_NONE;
    adc->garbled = 0;
    set_pin(adc, WL_ADS1299_CS_1, true);
    set_pin(adc, WL_ADS1299_CS_2, true);
    set_pin(adc, WL_ADS1299_RESET, true);
    set_pin(adc, WL_ADS1299_START, false);
    schedule(adc, WAKE_FIRST, POWER_UP_US);
    return true;
}

/* The chip does not number its conversions, so the time does. An interrupt can be late but never
 * early, so the edge is taken to be the earlier of now and the latest that it could have been: the
 * chip's oscillator is within 2.5%. Returns whether it is sure which conversion the chip holds,
 * which after a miss it is not if an edge is due about now. */
static bool count_edges(wl_ads1299 *adc, uint32_t period)
{
    const uint32_t elapsed = now_us(adc) - adc->edge_us;
    const uint32_t doubt = period / 8u;
    if (elapsed < period / 2u) {
        return false;
    }
    const uint32_t periods = elapsed < period ? 1u : (elapsed + doubt) / period;
    const uint32_t longest = periods * period + period / 32u;
    const bool is_first = adc->settling;
    adc->settling = false;
    adc->edge_us += is_first || elapsed < longest ? elapsed : longest;
    adc->conversions += periods;
    return is_first || periods == 1u || elapsed > periods * period + doubt;
}

/* A read that may have run into the next conversion is dropped, as the two chips could then be a
 * row apart. */
void wl_ads1299_on_ready(wl_ads1299 *adc)
{
    if (!adc->running || !count_edges(adc, period_us(adc))) {
        return;
    }
    wl_ads1299_slot slot = {adc->conversions, {{RDATA}, {RDATA}}};
    for (size_t chip = 0; chip < chips_of(adc); chip++) {
        talk(adc, chip, slot.bytes[chip], 1, sizeof slot.bytes[chip]);
    }
    if (now_us(adc) - adc->edge_us < period_us(adc) / 8u * 7u) {
        wl_queue_put(&adc->queue, &slot, 1);
    }
}

static uint32_t word_at(const uint8_t *bytes, size_t index)
{
    const uint8_t *at = bytes + 1u + 3u * index;
    return (uint32_t)at[0] << 16 | (uint32_t)at[1] << 8 | at[2];
}

/* The status word is 1100, LOFF_STATP, LOFF_STATN and the GPIO pins. With SRB2 the chip measures
 * the reference against the electrode, so the sign is turned. */
static bool decode(const wl_ads1299 *adc, const wl_ads1299_slot *slot, int32_t *counts,
                   uint32_t *lead_off)
{
    const wl_ads1299_settings *settings = &adc->settings;
    uint32_t off = 0;
    for (size_t chip = 0; chip < chips_of(adc); chip++) {
        const uint32_t status = word_at(slot->bytes[chip], 0);
        if (status >> 20 != SYNC_BITS) {
            return false;
        }
        off |= (status >> (settings->srb2 ? 4 : 12) & 0xFFu) << (PER_CHIP * chip);
        if (chip == 0 && (status >> (settings->srb2 ? 12 : 4) & 1u) != 0) {
            off = 0xFFFFu;
        }
    }
    for (size_t c = 0; c < settings->channels; c++) {
        const uint32_t word = word_at(slot->bytes[c / PER_CHIP], 1u + c % PER_CHIP);
        const int32_t count = (int32_t)(word ^ 0x800000u) - 0x800000;
        counts[c] = !settings->srb2 ? count : count == -0x800000 ? 0x7FFFFF : -count;
    }
    if (!settings->no_lead_off && !settings->test_signal) {
        *lead_off = off & ((1u << settings->channels) - 1u);
    }
    return true;
}

static uint32_t lose_up_to(wl_ads1299 *adc, uint32_t number)
{
    const uint32_t lost = adc->has_begun ? number - adc->accounted : 0;
    adc->accounted = number;
    return lost;
}

static bool take_row(wl_ads1299 *adc, int32_t *counts, wl_ads1299_report *report)
{
    wl_ads1299_slot slot;
    while (wl_queue_get(&adc->queue, &slot, 1) != 0) {
        if (decode(adc, &slot, counts, &report->lead_off)) {
            report->lost_rows = lose_up_to(adc, slot.number - 1u);
            adc->accounted++;
            adc->has_begun = true;
            adc->garbled = 0;
            adc->fault = WL_FAULT_NONE;
            adc->step_us = now_us(adc);
            return true;
        }
        if (++adc->garbled == MOST_GARBLED) {
            fail(adc, WL_FAULT_ADC_GARBLED);
            return false;
        }
    }
    return false;
}

bool wl_ads1299_read(wl_ads1299 *adc, int32_t *counts, wl_ads1299_report *report)
{
    bool has_row = false;
    report->lost_rows = 0;
    report->lead_off = 0;
    if (adc->step == RUN) {
        /* Judged before the queue is looked at, or a task that is preempted between the two would
         * take its own delay for the chip's. */
        const bool overdue = now_us(adc) - adc->step_us > SILENT_US;
        has_row = take_row(adc, counts, report);
        if (!has_row && overdue && adc->step == RUN) {
            fail(adc, WL_FAULT_ADC_STOPPED);
        }
    } else if (now_us(adc) - adc->step_us >= adc->pause_us) {
        count_silence(adc);
        report->lost_rows = lose_up_to(adc, adc->conversions);
        take_step(adc);
    }
    report->fault = adc->fault;
    return has_row;
}

bool wl_ads1299_has_rows(const wl_ads1299 *adc)
{
    return wl_queue_count(&adc->queue) != 0;
}
