/* The ADS1299s on SPI0, read in the interrupt of DRDY. */
#include "board.h"
#include "hardware/gpio.h"
#include "hardware/spi.h"
#include "hardware/timer.h"
#include "parts.h"
#include "pins.h"
#include "wakeline/ads1299.h"

#include HEADSET_HEADER

#define SCLK_HZ 4000000
#define QUEUE_MS 500 /* rows wait here while a sector is erased, which can take 400 ms */

/* The gain comes from the profile's uv_per_count, so that the two cannot differ. */
#define PV_AT_GAIN_1 536442
#define GAIN ((PV_AT_GAIN_1 + WL_HEADSET_PV_PER_COUNT / 2) / WL_HEADSET_PV_PER_COUNT)
#define GAIN_ERROR (GAIN * WL_HEADSET_PV_PER_COUNT - PV_AT_GAIN_1)

#if WL_HEADSET_CHANNELS > WL_ADS1299_MAX_CHANNELS
#error "Two ADS1299 have 16 channels, and the profile has more."
#elif WL_HEADSET_ADC_RATE_HZ != 250 && WL_HEADSET_ADC_RATE_HZ != 500 &&                            \
    WL_HEADSET_ADC_RATE_HZ != 1000
#error "The profile's adc_rate_hz, or else its rate_hz, must be 250, 500 or 1000."
#elif GAIN_ERROR > 500 || GAIN_ERROR < -500 || GAIN == 0 || GAIN == 3 || 24 % GAIN != 0
#error "The profile's uv_per_count must be 0.536442 divided by 1, 2, 4, 6, 8, 12 or 24."
#endif

/* Define any of these as 1 in the build; wl_ads1299_settings says what each does. */
#ifndef ADS1299_SRB2
#define ADS1299_SRB2 0
#endif
#ifndef ADS1299_NO_BIAS
#define ADS1299_NO_BIAS 0
#endif
#ifndef ADS1299_NO_LEAD_OFF
#define ADS1299_NO_LEAD_OFF 0
#endif
#ifndef ADS1299_TEST_SIGNAL
#define ADS1299_TEST_SIGNAL 0
#endif

static const uint8_t control_pins[] = {[WL_ADS1299_CS_1] = PIN_CS_1,
                                       [WL_ADS1299_CS_2] = PIN_CS_2,
                                       [WL_ADS1299_RESET] = PIN_RESET,
                                       [WL_ADS1299_START] = PIN_START};
static wl_ads1299 adc;
static wl_ads1299_report report;

static void set_pin(void *context, wl_ads1299_pin pin, bool high)
{
    (void)context;
    gpio_put(control_pins[pin], high);
}

static void exchange(void *context, uint8_t *bytes, size_t count)
{
    spi_write_read_blocking(context, bytes, bytes, count);
}

/* The timer may be about to tick, hence one more. */
static void wait_us(void *context, uint32_t least)
{
    (void)context;
    busy_wait_us_32(least + 1u);
}

static uint32_t now_us(void *context)
{
    (void)context;
    return time_us_32();
}

static void on_ready(void)
{
    gpio_acknowledge_irq(PIN_DRDY, GPIO_IRQ_EDGE_FALL);
    wl_ads1299_on_ready(&adc);
}

void adc_start(uint32_t rate_hz)
{
    static wl_ads1299_slot slots[WL_HEADSET_ADC_RATE_HZ * QUEUE_MS / 1000];
    const wl_ads1299_port port = {set_pin, exchange, wait_us, now_us, spi0};
    const wl_ads1299_settings settings = {WL_HEADSET_CHANNELS, rate_hz,         GAIN,
                                          ADS1299_SRB2,        ADS1299_NO_BIAS, ADS1299_NO_LEAD_OFF,
                                          ADS1299_TEST_SIGNAL};
    spi_init(spi0, SCLK_HZ);
    spi_set_format(spi0, 8, SPI_CPOL_0, SPI_CPHA_1, SPI_MSB_FIRST);
    gpio_set_function_masked(1u << PIN_DOUT | 1u << PIN_SCLK | 1u << PIN_DIN, GPIO_FUNC_SPI);
    for (size_t i = 0; i < sizeof control_pins; i++) {
        gpio_init(control_pins[i]);
        gpio_set_dir(control_pins[i], GPIO_OUT);
    }
    hard_assert(wl_ads1299_init(&adc, &port, &settings, slots, count_of(slots)));

    gpio_init(PIN_DRDY);
    gpio_pull_up(PIN_DRDY);
    irq_set_exclusive_handler(IO_IRQ_BANK0, on_ready);
    gpio_set_irq_enabled(PIN_DRDY, GPIO_IRQ_EDGE_FALL, true);
    irq_set_enabled(IO_IRQ_BANK0, true);
}

bool adc_has_work(void)
{
    return wl_ads1299_has_rows(&adc);
}

bool board_read_samples(int32_t *counts, size_t channels)
{
    (void)channels;
    return wl_ads1299_read(&adc, counts, &report);
}

board_adc_report board_report_adc(void)
{
    return (board_adc_report){report.lost_rows, report.lead_off, report.fault};
}
