// Stands in for the RP2040's boot ROM, which rp2040js does not ship: it checks the flash's second
// stage and runs it, and has the table and the five flash functions that the SDK calls.
import assert from "node:assert";
import { XIP } from "./flash.mjs";

const RAM = 0x20000000;
const SECOND_STAGE = 0x20041f00;
const LOOKUP = 0x100;
const HANG = 0x80;
const LOOP_CYCLES = 3;
const FUNCTIONS = ["lookup", "IF", "EX", "RE", "RP", "FC"];
const [SUBS_R0_1, BNE_BACK, BX_LR, BKPT, B_SELF] = [0x3801, 0xd1fd, 0x4770, 0xbe00, 0xe7fe];

function crc32Mpeg2(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  }
  return crc >>> 0;
}

export class BootRom {
  constructor(mcu, flash) {
    this.mcu = mcu;
    this.flash = flash;
    // Each function is a breakpoint that does the work, and a loop that takes its time.
    const rom = new Uint16Array(mcu.bootrom.buffer);
    rom[0x18 / 2] = LOOKUP | 1;
    rom[HANG / 2] = B_SELF;
    FUNCTIONS.forEach((name, i) => {
      const waits = name === "RE" || name === "RP" ? [SUBS_R0_1, BNE_BACK] : [];
      rom.set([BKPT | (i + 1), ...waits, BX_LR], LOOKUP / 2 + 4 * i);
    });
    mcu.onBreak = (number) => {
      assert(number > 0, `the firmware panicked, called from 0x${mcu.core.LR.toString(16)}`);
      mcu.core.registers[0] = this.call(FUNCTIONS[number - 1], ...mcu.core.registers);
    };

    const stage = mcu.flash.subarray(0, 256);
    assert.equal(crc32Mpeg2(stage.subarray(0, 252)), mcu.readUint32(XIP + 252));
    mcu.sram.set(stage, SECOND_STAGE - RAM);
    Object.assign(mcu.core, { SP: SECOND_STAGE, LR: 0, PC: SECOND_STAGE });
  }

  call(name, r0, r1, r2) {
    const loops = (ms) => (ms * this.mcu.clkSys) / 1000 / LOOP_CYCLES;
    if (name === "lookup") {
      const code = String.fromCharCode(r1 & 0xff, r1 >> 8);
      assert(FUNCTIONS.includes(code), `the firmware wants the ROM's function ${code}`);
      return (LOOKUP + 8 * FUNCTIONS.indexOf(code)) | 1;
    }
    if (name === "RE") return loops(this.flash.erase(r0, r1));
    if (name === "RP") {
      return loops(this.flash.program(r0, this.mcu.sram.subarray(r1 - RAM, r1 - RAM + r2)));
    }
    if (name !== "IF") this.flash.setReadable(name === "FC");
    return 0;
  }

  // A hang that costs the emulator nothing: asleep, with every interrupt off.
  hang() {
    Object.assign(this.mcu.core, { PC: HANG, enabledInterrupts: 0, waiting: true });
  }
}
