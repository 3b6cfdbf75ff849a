/* Arm's MPS2 boards: a CMSDK UART at UART_BASE, and two user LEDs at LED_BASE. */
#include "machine.h"

#define UART_DATA REGISTER(UART_BASE)
#define UART_STATE REGISTER(UART_BASE + 0x04)
#define UART_CONTROL REGISTER(UART_BASE + 0x08)
#define UART_DIVIDER REGISTER(UART_BASE + 0x10)
#define SEND_FULL 1u
#define RECEIVE_FULL 2u

void peripherals_start(void)
{
    UART_DIVIDER = 16;
    UART_CONTROL = 3; /* send and receive */
    (void)UART_DATA;  /* QEMU only looks for input after a read */
}

bool uart_get(uint8_t *byte)
{
    if ((UART_STATE & RECEIVE_FULL) == 0) {
        return false;
    }
    *byte = (uint8_t)UART_DATA;
    return true;
}

bool uart_put(uint8_t byte)
{
    if ((UART_STATE & SEND_FULL) != 0) {
        return false;
    }
    UART_DATA = byte;
    return true;
}

void pins_set(uint32_t bits)
{
    REGISTER(LED_BASE) = bits;
}
