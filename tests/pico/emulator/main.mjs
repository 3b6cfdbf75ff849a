// An emulated Pico with ADS1299s on its SPI bus: node main.mjs RP2040JS_FOLDER MODEL.wasm
//
// Each line on standard input is a JSON list of a method of Board and its arguments, and is
// answered with a line of JSON.
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { Board } from "./board.mjs";

const [library, model] = process.argv.slice(2);
const board = new Board(await import(pathToFileURL(`${library}/dist/esm/index.js`)), model);
for await (const line of createInterface({ input: process.stdin })) {
  const [method, ...values] = JSON.parse(line);
  console.log(JSON.stringify(board[method](...values) ?? null));
}
