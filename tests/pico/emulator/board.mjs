// The RP2040 with what is round it. The flash and the ADS1299s outlast its resets.
import { randomFillSync, randomInt } from "node:crypto";
import { readFileSync } from "node:fs";
import { Ads1299 } from "./ads1299.mjs";
import { BootRom } from "./boot_rom.mjs";
import { Flash } from "./flash.mjs";
import { Rn4870 } from "./rn4870.mjs";
import { Uart } from "./uart.mjs";

const FLAG_PINS = [2, 3, 4, 5];
const [BUTTON_PIN, LED_PIN] = [6, 25];
const RADIO_STEP_NS = 10e6;
const ROSC = 0x40060;
const WATCHDOG = 0x40058;
const ROSC_RANDOM_BIT = 0x1c;
const ROSC_RUNNING = 0x80001000;
// rp2040js lacks the flash's cache and select pin, and the UART's FIFO levels and DMA switch.
const HARMLESS = /address: 14000000$|^IO_QSPI_BASE: .* 0xc\b|^UART0: .* 0x(34|48)\b/;

export class Board {
  constructor(rp2040js, modelPath) {
    this.rp2040js = rp2040js;
    this.adc = new Ads1299(readFileSync(modelPath));
    this.uart = new Uart();
    this.resetAt = this.awakeNs = this.watchdogResets = 0;
    this.complaints = new Set();
  }

  get ns() {
    return this.resetAt + (this.mcu?.clock.nanos ?? 0);
  }

  powerOn(uf2Path, uniqueId, signalPath, chips, eraseMs, hasRadio) {
    if (hasRadio) this.module = new Rn4870(this.uart, () => this.ns, (text) => this.complaints.add(text));
    this.flash = new Flash(readFileSync(uf2Path), Buffer.from(uniqueId, "hex"), eraseMs);
    this.adc.begin(chips, readFileSync(signalPath));
    this.reset();
  }

  reset() {
    this.resetAt = this.ns;
    const mcu = (this.mcu = new this.rp2040js.RP2040());
    const complain = (part, text) => {
      if (!HARMLESS.test(`${part}: ${text}`)) this.complaints.add(`${part}: ${text}`);
    };
    mcu.logger = { debug() {}, info() {}, warn: complain, error: complain };
    randomFillSync(mcu.sram);
    mcu.peripherals[ROSC].readUint32 = (at) =>
      at === ROSC_RANDOM_BIT ? randomInt(2) : ROSC_RUNNING;
    mcu.peripherals[WATCHDOG].onWatchdogTrigger = () => {
      mcu.peripherals[WATCHDOG].alarm.enable = false; // or it fires again at once, for ever
      this.bitten = true;
    };
    this.bitten = false;
    this.flash.attach(mcu);
    this.uart.attach(mcu);
    this.module?.attach(mcu);
    this.adc.attach(mcu, () => this.ns);
    this.button(false);
    this.rom = new BootRom(mcu, this.flash);
  }

  // Takes the host's bytes, lets the time pass, and gives what came of it.
  run(milliseconds, hex) {
    const end = this.ns + milliseconds * 1e6;
    const sent = [];
    let fromHost = Buffer.from(hex, "hex");
    if (!this.module) this.uart.receive(fromHost);
    while (this.ns < end - 1) {
      const start = this.ns;
      this.execute((this.module ? Math.min(end, start + RADIO_STEP_NS) : end) - this.resetAt);
      if (this.module) sent.push(this.module.exchange((this.ns - start) / 1e6, fromHost));
      fromHost = Buffer.alloc(0);
      if (this.bitten) {
        this.watchdogResets++;
        this.reset();
      }
    }
    return {
      sent: Buffer.concat([...sent, this.uart.takeSent()]).toString("hex"),
      module: this.module && { settings: this.module.settings, boots: this.module.boots, led: this.mcu.gpio[LED_PIN].outputValue },
      seconds: this.ns / 1e9,
      awake_s: this.awakeNs / 1e9,
      pins: FLAG_PINS.map((pin) => this.mcu.gpio[pin].outputValue),
      erases: this.flash.erases,
      programs: this.flash.programs,
      watchdog_resets: this.watchdogResets,
      complaints: [...this.complaints, this.adc.violation].filter(Boolean),
    };
  }

  execute(until) {
    const { core, clock } = this.mcu;
    while (clock.nanos < until && !this.bitten) {
      if (core.waiting && !(core.pendingInterrupts & core.enabledInterrupts)) {
        const quiet = clock.nextAlarm ? clock.nanosToNextAlarm : Infinity;
        clock.tick(Math.min(quiet, until - clock.nanos));
      } else {
        core.waiting = false;
        const ns = (core.executeInstruction() * 1e9) / this.mcu.clkSys;
        this.awakeNs += ns;
        clock.tick(ns);
      }
    }
  }

  button(pressed) {
    this.mcu.gpio[BUTTON_PIN].setInputValue(!pressed);
  }

  // Calls a method of the BLE module, or sets one of its fields.
  radio(name, value) {
    if (typeof this.module[name] === "function") this.module[name](value);
    else this.module[name] = value;
  }

  hang() {
    this.rom.hang();
  }

  // Calls a function of the ADS1299's model, such as `power`.
  model(name, ...values) {
    return this.adc.call(name, ...values);
  }
}
