/* The Pico's GP numbers. docs/headset.md has the wiring. */
#ifndef PINS_H
#define PINS_H

enum {
    PIN_TX = 0, /* UART0 */
    PIN_RX = 1,
    PIN_ANESTHESIA_ON = 2, /* with neither pin of a flag high, it is unknown or calibrating */
    PIN_ANESTHESIA_OFF = 3,
    PIN_DROWSINESS_ON = 4,
    PIN_DROWSINESS_OFF = 5,
    PIN_BUTTON = 6, /* to ground */
    PIN_BLE_RESET = 12,
    PIN_BLE_STATUS = 13, /* low while a host is connected */
    PIN_CTS = 14,        /* UART0, for the BLE module alone */
    PIN_RTS = 15,
    PIN_BLE_LED = 25, /* on the board: lit once the module is set up */
    PIN_DOUT = 16,    /* SPI0; these are the ADS1299's names */
    PIN_CS_1 = 17,
    PIN_SCLK = 18,
    PIN_DIN = 19,
    PIN_CS_2 = 20,
    PIN_DRDY = 21,
    PIN_RESET = 22,
    PIN_START = 26
};

#endif
