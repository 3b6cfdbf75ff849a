// Wires the model of the ADS1299s to SPI0 and to the pins, as docs/headset.md does.
const CONTROL_PINS = [17, 20, 22, 26]; // the model's CS 1, CS 2, RESET and START
const SPI_PINS = [16, 18, 19];
const DRDY_PIN = 21;
const FUNCTION_SPI = 1;
const ROW_BYTES = 64;

export class Ads1299 {
  constructor(wasm) {
    this.model = new WebAssembly.Instance(new WebAssembly.Module(wasm)).exports;
  }

  begin(chips, signal) {
    this.model.model_begin(chips, 2.048e6, false);
    const at = this.model.model_signal(signal.length / ROW_BYTES);
    new Uint8Array(this.model.memory.buffer).set(signal, at);
    this.edges = 0;
  }

  attach(mcu, now) {
    this.mcu = mcu;
    this.now = now;
    this.alarm = mcu.clock.createAlarm(() => this.call("advance", now() + 1));
    CONTROL_PINS.forEach((gpio, pin) => {
      this.call("set_pin", pin, false); // a reset leaves each pin pulled down
      mcu.gpio[gpio].addListener(() => this.call("set_pin", pin, mcu.gpio[gpio].value === 1));
    });
    mcu.gpio[DRDY_PIN].setInputValue(true);

    const spi = mcu.spi[0];
    let byte;
    const shifted = mcu.clock.createAlarm(() => {
      const wired = SPI_PINS.every((pin) => mcu.gpio[pin].functionSelect === FUNCTION_SPI);
      this.advance();
      const { clockFrequency, spiMode } = spi;
      spi.completeTransmit(wired ? this.model.model_exchange(byte, clockFrequency, spiMode) : 0);
    });
    spi.onTransmit = (value) => {
      byte = value;
      shifted.schedule(8e9 / spi.clockFrequency);
    };
  }

  // The firmware looks only at DRDY's falling edge, so the pin is raised again at once.
  advance() {
    const edges = this.model.model_advance(this.now());
    if (edges !== this.edges) {
      this.edges = edges;
      this.mcu.gpio[DRDY_PIN].setInputValue(false);
      this.mcu.gpio[DRDY_PIN].setInputValue(true);
    }
  }

  call(name, ...values) {
    this.advance();
    const result = this.model[`model_${name}`](...values);
    this.advance();
    this.alarm.schedule(this.model.model_next_ready() - this.now());
    return result;
  }

  get violation() {
    const at = this.model.model_violation();
    const memory = Buffer.from(this.model.memory.buffer);
    return at ? memory.toString("latin1", at, memory.indexOf(0, at)) : "";
  }
}
