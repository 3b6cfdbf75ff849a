/* The Raspberry Pi Pico: start-up, sleep, the ids, the flags' pins and the button. */
#include "board.h"

#include "hardware/gpio.h"
#include "hardware/sync.h"
#include "hardware/watchdog.h"
#include "parts.h"
#include "pico/rand.h"
#include "pico/time.h"
#include "pico/unique_id.h"
#include "pins.h"
#include "wakeline/link.h"

#define WATCHDOG_MS 1000 /* longer than the flash's slowest erase, 400 ms */
#define WAKE_MS 50
#define PRESS_US 1000000u /* so that a knock does not drop the baseline */
#define FLAG_PINS                                                                                  \
    (1u << PIN_ANESTHESIA_ON | 1u << PIN_ANESTHESIA_OFF | 1u << PIN_DROWSINESS_ON |                \
     1u << PIN_DROWSINESS_OFF)

/* Its interrupt is all that is wanted: a silent ADC must not let the loop sleep for good. */
static bool wake(repeating_timer_t *timer)
{
    (void)timer;
    return true;
}

uint32_t board_init(uint32_t rate_hz)
{
    static repeating_timer_t waker;
    watchdog_enable(WATCHDOG_MS, true);
    gpio_init_mask(FLAG_PINS | 1u << PIN_BUTTON);
    gpio_set_dir_out_masked(FLAG_PINS);
    gpio_pull_up(PIN_BUTTON);
    serial_start();
    carrier_start();
    adc_start(rate_hz);
    add_repeating_timer_ms(WAKE_MS, wake, NULL, &waker);
    return get_rand_32();
}

/* The watchdog is fed here, so a loop that can no longer keep up is reset like one that hangs. A
 * masked interrupt still ends the wait, and is taken just after. */
void board_sleep(void)
{
    watchdog_update();
    const uint32_t mask = save_and_disable_interrupts();
    if (!adc_has_work() && !serial_has_work()) {
        __wfi();
    }
    restore_interrupts(mask);
}

void board_device_id(uint8_t *id)
{
    pico_unique_board_id_t unique;
    pico_get_unique_board_id(&unique);
    for (size_t i = 0; i < WL_DEVICE_ID_BYTES; i++) {
        id[i] = unique.id[i];
    }
}

void board_show_flags(bool anesthesia, bool drowsiness)
{
    gpio_put(PIN_ANESTHESIA_ON, anesthesia);
    gpio_put(PIN_DROWSINESS_ON, drowsiness);
}

void board_show_states(uint8_t anesthesia, uint8_t drowsiness)
{
    gpio_put(PIN_ANESTHESIA_OFF, anesthesia == WL_FLAG_OFF);
    gpio_put(PIN_DROWSINESS_OFF, drowsiness == WL_FLAG_OFF);
}

bool board_button_pressed(void)
{
    static uint32_t released_us;
    static bool counted;
    if (gpio_get(PIN_BUTTON)) {
        released_us = time_us_32();
        counted = false;
    }
    if (counted || time_us_32() - released_us < PRESS_US) {
        return false;
    }
    counted = true;
    return true;
}
