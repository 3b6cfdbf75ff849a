/* QEMU's RISC-V machine: a 16550 UART, whose DTR and RTS lines serve as the two pins. */
#include "machine.h"

#define UART(offset) (*(volatile uint8_t *)(0x10000000 + (offset)))
#define UART_DATA UART(0)
#define UART_LINE_CONTROL UART(3)
#define UART_MODEM_CONTROL UART(4)
#define UART_LINE_STATUS UART(5)
#define DATA_READY 0x01u
#define CAN_SEND 0x20u

void peripherals_start(void)
{
    UART_LINE_CONTROL = 3; /* 8 bits, no parity */
}

bool uart_get(uint8_t *byte)
{
    if ((UART_LINE_STATUS & DATA_READY) == 0) {
        return false;
    }
    *byte = UART_DATA;
    return true;
}

bool uart_put(uint8_t byte)
{
    if ((UART_LINE_STATUS & CAN_SEND) == 0) {
        return false;
    }
    UART_DATA = byte;
    return true;
}

void pins_set(uint32_t bits)
{
    UART_MODEM_CONTROL = (uint8_t)bits;
}
