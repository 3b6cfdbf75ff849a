/* The link's bytes over BLE, through the Transparent UART of a Microchip RN4870.
 *
 * The module is set up after each reset, by the commands of its user's guide (DS50002466), so a new
 * one needs no preparation. Nothing here waits: the ADC is read all the while. */
#include <string.h>

#include "board.h"
#include "hardware/gpio.h"
#include "parts.h"
#include "pico/time.h"
#include "pins.h"

#ifndef BLE_PIN
#error "Define BLE_PIN as the six digits to pair with."
#endif
#ifndef BLE_NAME
#define BLE_NAME wakeline
#endif
#define QUOTED(word) #word
#define TEXT(macro) QUOTED(macro)
_Static_assert(sizeof TEXT(BLE_PIN) == 7, "BLE_PIN must have six digits.");
_Static_assert(sizeof TEXT(BLE_NAME) <= 21, "BLE_NAME may have up to 20 characters.");

#define RESET_MS 10
#define ANSWER_MS 3000u
#define MOST_DOUBLINGS 8u
#define PROMPT "CMD>"

typedef struct {
    uint16_t quiet_ms; /* before the command, which must fit the UART's FIFO of 32 bytes */
    const char *command;
    const char *answer;
} setup_step;

static const setup_step steps[] = {
    {0, "", "%REBOOT%"},
    {1100, "$$$", PROMPT},
    {20, "SS,C0\r", "AOK"}, /* the Transparent UART, and device information */
    /* RTS and CTS; and $$$ counts only between silences, as samples spell it every hour or so. */
    {20, "SR,8008\r", "AOK"},
    {20, "SW,0A,07\r", "AOK"},               /* Status 1 on P1_2 */
    {20, "ST,000C,0018,0000,0190\r", "AOK"}, /* every 15 to 30 ms; gone after 4 s */
    {20, "SP," TEXT(BLE_PIN) "\r", "AOK"},
    {20, "SA,4\r", "AOK"}, /* pairing asks for the PIN */
    {20, "SN," TEXT(BLE_NAME) "\r", "AOK"},
    {20, "R,1\r", "%REBOOT%"}, /* only then do the settings hold */
};
#define READY (sizeof steps / sizeof *steps)

static size_t step;
static enum {
    RESETTING,
    PAUSING,
    LISTENING
} phase;
static uint32_t since_us;
static uint32_t failures; /* in a row */
static size_t matched;    /* letters of the answer */

static void begin(size_t next)
{
    step = next;
    phase = PAUSING;
    since_us = time_us_32();
    matched = 0;
    /* Before its set-up, the module does not drive RTS. */
    serial_set_handshake(step == READY);
    gpio_put(PIN_BLE_LED, step == READY);
}

static void reset_module(void)
{
    begin(0);
    phase = RESETTING;
    gpio_set_dir(PIN_BLE_RESET, GPIO_OUT);
}

void carrier_start(void)
{
    gpio_init_mask(1u << PIN_BLE_RESET | 1u << PIN_BLE_STATUS | 1u << PIN_BLE_LED);
    gpio_set_dir(PIN_BLE_LED, GPIO_OUT);
    gpio_pull_up(PIN_BLE_RESET);
    reset_module();
}

static bool hears(const char *text, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        matched = bytes[i] == text[matched] ? matched + 1 : bytes[i] == text[0];
        if (text[matched] == '\0') {
            return true;
        }
    }
    return false;
}

/* A module that refuses a command, or is silent, is reset and tried again: ever less often, as
 * each try writes to its flash. */
static void set_up(const uint8_t *heard, size_t count)
{
    const setup_step *now = &steps[step];
    const uint32_t waited_ms = (time_us_32() - since_us) / 1000u;
    if (phase == RESETTING && waited_ms >= RESET_MS) {
        gpio_set_dir(PIN_BLE_RESET, GPIO_IN);
        phase = LISTENING;
    } else if (phase == PAUSING && waited_ms >= now->quiet_ms) {
        serial_send((const uint8_t *)now->command, strlen(now->command));
        phase = LISTENING;
        since_us = time_us_32();
    } else if (phase == LISTENING && hears(now->answer, heard, count)) {
        begin(step + 1);
        failures = step == READY ? 0 : failures;
    } else if (waited_ms >= ANSWER_MS << failures) {
        failures += failures < MOST_DOUBLINGS;
        reset_module();
    }
}

/* The module's news, such as %DISCONNECT%, goes to the link too, which drops it as a damaged
 * command. Its prompt means that it has left data mode, which only a reset is sure to mend. */
size_t board_receive(uint8_t *bytes, size_t capacity)
{
    const size_t count = serial_receive(bytes, capacity);
    if (step != READY) {
        set_up(bytes, count);
        return 0;
    }
    if (hears(PROMPT, bytes, count)) {
        reset_module();
    }
    return count;
}

/* With no host, the frames wait in the link's backlogs. */
size_t board_send(const uint8_t *bytes, size_t count)
{
    const bool is_connected = step == READY && !gpio_get(PIN_BLE_STATUS);
    return serial_send(bytes, is_connected ? count : 0);
}
