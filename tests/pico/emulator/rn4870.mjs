// A Microchip RN4870 on UART0, wired as in docs/headset.md. It complains of what would harm a real one.
const [RESET_PIN, STATUS_PIN] = [12, 13];
const BOOT_NS = 70e6;
const GUARD_NS = 1e9;
// Its guide gives no size for the buffer, so this is small, and RTS rises well before it is full.
const [BUFFER_BYTES, RTS_BYTES] = [256, 192];
const [FLOW_CONTROL, COMMAND_GUARD, TRANSPARENT_UART] = [0x8000, 0x0008, 0x40];
const FACTORY = { SS: "00", SR: "0000", SA: "2" };
const FORMS = {
  SS: /^[0-9A-F]{2}$/,
  SR: /^[0-9A-F]{4}$/,
  SW: /^0[0-9A-F],0[0-9A-F]$/,
  ST: /^([0-9A-F]{4},){3}[0-9A-F]{4}$/,
  SA: /^[0-4]$/,
  SP: /^(\d{4}|\d{6})$/,
  SN: /^[ -~]{1,20}$/,
};

export class Rn4870 {
  stored = { ...FACTORY };
  settings = { ...FACTORY }; // as they were at the latest boot
  mode = "off";
  buffer = [];
  bytesPerSecond = 8000;
  hasRtsWire = true;
  boots = 0;

  constructor(uart, now, complain) {
    Object.assign(this, { uart, now, complain });
    uart.onSent = (byte) => this.take(byte);
    uart.isClearToSend = () =>
      !this.hasRtsWire || (this.has("SR", FLOW_CONTROL) && this.buffer.length < RTS_BYTES);
  }

  attach(mcu) {
    this.mcu = mcu;
    const booted = (this.booted = mcu.clock.createAlarm(() => this.boot()));
    const reset = mcu.gpio[RESET_PIN];
    let wasLow = false;
    reset.addListener(() => {
      const isLow = reset.outputEnable && !reset.outputValue;
      if (isLow) this.shutDown();
      else if (wasLow) booted.schedule(BOOT_NS);
      wasLow = isLow;
    });
    this.showStatus();
  }

  has(setting, bit) {
    return Boolean(parseInt(this.settings[setting], 16) & bit);
  }

  shutDown() {
    this.mode = "off";
    this.setConnected(false);
  }

  boot() {
    this.boots++;
    Object.assign(this, { settings: { ...this.stored }, mode: "data", line: "", dollars: 0, heardAt: this.now() });
    this.showStatus();
    this.say("%REBOOT%");
  }

  say(text) {
    if (this.mode !== "off") this.uart.receive(Buffer.from(text));
  }

  // An unassigned pin reads as the Pico's pull-down.
  showStatus() {
    this.mcu.gpio[STATUS_PIN].setInputValue(this.settings.SW === "0A,07" && !this.isConnected);
  }

  setConnected(on) {
    on &&= this.mode === "data" && this.has("SS", TRANSPARENT_UART);
    if (on === Boolean(this.isConnected)) return;
    this.isConnected = on;
    this.buffer = [];
    this.showStatus();
    this.say(on ? "%CONNECT,1,F00000000002%%STREAM_OPEN%" : "%DISCONNECT%");
  }

  take(byte) {
    const quietNs = this.now() - this.heardAt;
    this.heardAt = this.now();
    if (this.mode === "command") return this.type(String.fromCharCode(byte));
    if (this.mode === "off") return;
    const counts = this.dollars || quietNs >= GUARD_NS || !this.has("SR", COMMAND_GUARD);
    this.dollars = byte === 0x24 && counts ? this.dollars + 1 : 0;
    if (this.dollars === 3) return this.enterCommandMode();
    if (this.isConnected && this.buffer.push(byte) > BUFFER_BYTES) {
      this.buffer.pop();
      this.complain("RN4870: its buffer overflowed");
    }
  }

  enterCommandMode() {
    [this.mode, this.dollars] = ["command", 0];
    this.say("CMD> ");
  }

  type(letter) {
    if (letter !== "\r") return (this.line += letter);
    const [, name, value] = this.line.match(/^(\w*),?(.*)$/s);
    this.line = "";
    if (name === "R" && value === "1") {
      this.say("Rebooting\r\n");
      this.shutDown();
      return this.booted.schedule(BOOT_NS);
    }
    const isValid = FORMS[name]?.test(value);
    if (isValid) this.stored[name] = value;
    else this.complain(`RN4870: it refused ${name},${value}`);
    this.say(`${isValid ? "AOK" : "Err"}\r\nCMD> `);
  }

  // What the radio carries, each way, in that time.
  exchange(milliseconds, fromHost) {
    if (this.isConnected && this.mode === "data") this.uart.receive(fromHost);
    return Buffer.from(this.buffer.splice(0, Math.round((this.bytesPerSecond * milliseconds) / 1000)));
  }
}
