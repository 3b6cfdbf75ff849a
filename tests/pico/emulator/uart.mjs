// Gives UART0 the line's speed, its FIFO for sending and its CTS, which rp2040js leaves out.
const BYTE_NS = 10e9 / 115200;
const FIFO_BYTES = 32;
const LEVEL_BYTES = 16;
const [TX_FULL, TX_INTERRUPT, FUNCTION_UART] = [1 << 5, 1 << 5, 2];
const [OBEYS_CTS, CTS_PIN] = [1 << 15, 14];

export class Uart {
  sent = [];
  incoming = [];
  onSent = (byte) => this.sent.push(byte);
  isClearToSend = () => true;

  attach(mcu) {
    const uart = mcu.uart[0];
    const fifo = [];
    const agrees = (pin) =>
      mcu.gpio[pin].functionSelect === FUNCTION_UART && Math.abs(uart.baudRate / 115200 - 1) < 0.02;
    const sending = mcu.clock.createAlarm(() => {
      const obeys = uart.ctrlRegister & OBEYS_CTS && mcu.gpio[CTS_PIN].functionSelect === FUNCTION_UART;
      if (obeys && !this.isClearToSend()) return sending.schedule(BYTE_NS);
      const byte = fifo.shift();
      if (agrees(0)) this.onSent(byte);
      if (fifo.length === LEVEL_BYTES) uart.interruptStatus |= TX_INTERRUPT;
      if (fifo.length) sending.schedule(BYTE_NS);
      uart.checkInterrupts();
    });
    uart.onByte = (byte) => {
      if (fifo.length < FIFO_BYTES && fifo.push(byte) === 1) sending.schedule(BYTE_NS);
      if (fifo.length > LEVEL_BYTES) uart.interruptStatus &= ~TX_INTERRUPT;
      uart.checkInterrupts();
    };
    uart.checkInterrupts = () =>
      mcu.setInterrupt(uart.irq, !!(uart.interruptStatus & uart.interruptMask));
    const { get } = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(uart), "flags");
    Object.defineProperty(uart, "flags", {
      get: () => get.call(uart) | (fifo.length === FIFO_BYTES ? TX_FULL : 0),
    });

    this.incoming = [];
    this.receiving = mcu.clock.createAlarm(() => {
      const byte = this.incoming.shift();
      if (agrees(1)) uart.feedByte(byte);
      if (this.incoming.length) this.receiving.schedule(BYTE_NS);
    });
  }

  receive(bytes) {
    if (bytes.length && !this.incoming.length) this.receiving.schedule(BYTE_NS);
    this.incoming.push(...bytes);
  }

  takeSent() {
    return Buffer.from(this.sent.splice(0));
  }
}
