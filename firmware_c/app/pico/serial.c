/* UART0. A command is longer than its FIFO, so an interrupt empties that into a queue. */
#include "hardware/gpio.h"
#include "hardware/irq.h"
#include "hardware/uart.h"
#include "parts.h"
#include "pins.h"
#include "wakeline/queue.h"

#ifndef BAUD
#define BAUD 115200
#endif

static wl_queue received;
static bool refused;

/* A byte that does not fit is dropped: its command fails the CRC, and the host repeats it. */
static void on_uart(void)
{
    hw_clear_bits(&uart0_hw->imsc, UART_UARTIMSC_TXIM_BITS);
    while (uart_is_readable(uart0)) {
        const uint8_t byte = (uint8_t)uart0_hw->dr;
        wl_queue_put(&received, &byte, 1);
    }
}

void serial_start(void)
{
    static uint8_t memory[512];
    wl_queue_init(&received, memory, sizeof memory, 1);
    uart_init(uart0, BAUD);
    gpio_set_function_masked(1u << PIN_TX | 1u << PIN_RX, GPIO_FUNC_UART);
    gpio_pull_up(PIN_RX);
    irq_set_exclusive_handler(UART0_IRQ, on_uart);
    irq_set_enabled(UART0_IRQ, true);
    uart_set_irqs_enabled(uart0, true, false);
}

void serial_set_handshake(bool obey_cts)
{
    gpio_set_function_masked(1u << PIN_CTS | 1u << PIN_RTS, GPIO_FUNC_UART);
    uart_set_hw_flow(uart0, obey_cts, true);
}

/* The interrupt for sending comes only as the FIFO drains past its level, so it is asked for only
 * while the FIFO is full. */
bool serial_has_work(void)
{
    if (wl_queue_count(&received) != 0 || (refused && uart_is_writable(uart0))) {
        return true;
    }
    if (refused) {
        hw_set_bits(&uart0_hw->imsc, UART_UARTIMSC_TXIM_BITS);
    }
    return false;
}

size_t serial_receive(uint8_t *bytes, size_t capacity)
{
    return wl_queue_get(&received, bytes, capacity);
}

size_t serial_send(const uint8_t *bytes, size_t count)
{
    size_t sent = 0;
    while (sent < count && uart_is_writable(uart0)) {
        uart0_hw->dr = bytes[sent++];
    }
    refused = sent < count;
    return sent;
}
