/* The nRF51 of the micro:bit: its UART, and pins P0.00 and P0.01. */
#include "machine.h"

#define UART_START_RECEIVING REGISTER(0x40002000)
#define UART_START_SENDING REGISTER(0x40002008)
#define UART_RECEIVED REGISTER(0x40002108)
#define UART_SENT REGISTER(0x4000211C)
#define UART_ENABLE REGISTER(0x40002500)
#define UART_IN REGISTER(0x40002518)
#define UART_OUT REGISTER(0x4000251C)
#define PINS_OUT REGISTER(0x50000504)
#define PINS_MAKE_OUTPUTS REGISTER(0x50000518)

void peripherals_start(void)
{
    UART_ENABLE = 4;
    UART_START_RECEIVING = 1;
    UART_START_SENDING = 1;
    UART_OUT = 0; /* a frame delimiter, so that there is a "sent" event to wait for */
    PINS_MAKE_OUTPUTS = 3;
}

bool uart_get(uint8_t *byte)
{
    if (UART_RECEIVED == 0) {
        return false;
    }
    UART_RECEIVED = 0;
    *byte = (uint8_t)UART_IN;
    return true;
}

bool uart_put(uint8_t byte)
{
    if (UART_SENT == 0) {
        return false;
    }
    UART_SENT = 0;
    UART_OUT = byte;
    return true;
}

void pins_set(uint32_t bits)
{
    PINS_OUT = bits;
}
