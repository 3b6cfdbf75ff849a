// The Pico's 2 MiB NOR flash, as its USB boot loader leaves it after a .uf2.
import assert from "node:assert";

export const XIP = 0x10000000;
const SSI = 0x18000;
const SSI_DATA = 0x60;
const READ_UNIQUE_ID = 0x4b;
const PROGRAM_MS = 3; // the datasheet's longest

export class Flash {
  erases = 0;
  programs = 0;

  constructor(uf2, uniqueId, eraseMs) {
    this.uniqueId = uniqueId;
    this.eraseMs = eraseMs;
    this.cells = new Uint8Array(2 << 20).fill(0x5a); // not erased: another firmware was here
    for (let at = 0; at < uf2.length; at += 512) {
      const word = (index) => uf2.readUInt32LE(at + 4 * index);
      const expected = [0x0a324655, 0x9e5d5157, 0x2000, 256, at / 512, uf2.length / 512];
      assert.deepEqual([0, 1, 2, 4, 5, 6, 7, 127].map(word), [...expected, 0xe48bff56, 0x0ab16f30]);
      this.cells.set(uf2.subarray(at + 32, at + 288), word(3) - XIP);
    }
  }

  // The answer to the command for the unique id comes after four dummy bytes.
  attach(mcu) {
    this.mcu = mcu;
    this.setReadable(true);
    const ssi = mcu.peripherals[SSI];
    const [read, write] = [ssi.readUint32.bind(ssi), ssi.writeUint32.bind(ssi)];
    let answer = [];
    ssi.readUint32 = (at) => (at === SSI_DATA && answer.length ? answer.shift() : read(at));
    ssi.writeUint32 = (at, value) => {
      if (at === SSI_DATA && value === READ_UNIQUE_ID) answer = [0, 0, 0, 0, 0, ...this.uniqueId];
      write(at, value);
    };
  }

  // While it is being written, code that ran from it would meet undefined instructions.
  setReadable(readable) {
    if (readable) this.mcu.flash.set(this.cells);
    else this.mcu.flash.fill(0xde, 0, this.cells.length);
  }

  // Each returns the milliseconds that it takes.
  erase(offset, bytes) {
    assert(offset % 4096 === 0 && bytes === 4096);
    this.cells.fill(0xff, offset, offset + bytes);
    this.erases++;
    return this.eraseMs;
  }

  program(offset, data) {
    assert(offset % 256 === 0 && data.length === 256);
    data.forEach((byte, i) => (this.cells[offset + i] &= byte));
    this.programs++;
    return PROGRAM_MS;
  }
}
