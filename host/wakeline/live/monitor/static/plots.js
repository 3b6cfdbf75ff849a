// Fills the plots that plots.py lays out. Each update replaces their data, so nothing piles up.
import { byId, setText } from "./dom.js";

const models = new Map();
export const named = (name) => models.get(name) ?? [];
export const fill = (name, data) => named(name).forEach((source) => (source.data = data));

export function floats(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return new Float32Array(bytes.buffer);
}

export async function makePlots(items) {
  for (const item of items) await Bokeh.embed.embed_item(item);
  for (const model of Bokeh.documents.flatMap((document) => [...document.all_models])) {
    if (model.name) models.set(model.name, [...named(model.name), model]);
  }
}

export function showSpan(minutes) {
  named("minutes").forEach((range) => (range.start = -minutes));
}

/** A row is `scale` µV high. A trace may run into the next row, but no farther. */
export function showTraces({ first_s, step_s, uv }, rows, scale) {
  const all = floats(uv);
  const length = all.length / rows;
  const x = Float32Array.from({ length }, (_, n) => first_s + n * step_s);
  const ys = Array.from({ length: rows }, (_, row) =>
    all
      .subarray(row * length, (row + 1) * length)
      .map((value) => (rows - row - 0.5 + Math.max(-1.5, Math.min(1.5, value / scale))) / rows),
  );
  byId("traces").style.setProperty("--rows", rows);
  setText("scale-bar", `${scale} µV`);
  fill("traces", { xs: ys.map(() => x), ys });
}

function stretches(x, isOn) {
  const [from, to] = [[], []];
  isOn.forEach((value, n) => {
    if (value === 1 && isOn[n - 1] !== 1) from.push(x[n] - 1 / 60);
    if (value === 1 && isOn[n + 1] !== 1) to.push(x[n]);
  });
  return { from, to };
}

export function showPast({ end_s, series, decibels }) {
  const span_s = floats(series.depth).length;
  const minutes = (y) => y.map((_, n) => (end_s - span_s * (1 - (n + 1) / y.length)) / 60);
  for (const [name, packed] of Object.entries(series)) {
    const y = floats(packed);
    if (["anesthesia", "drowsiness", "hvp"].includes(name)) fill(name, stretches(minutes(y), y));
    else fill(name, { x: minutes(y), y: name === "suppression_ratio" ? y.map((v) => 100 * v) : y });
  }
  fillImage("decibels", decibels, (end_s - span_s) / 60, span_s / 60);
}

export function fillImage(name, { values, columns }, x, width) {
  const power = floats(values);
  const { ndarray } = Bokeh.require("core/util/ndarray");
  const image = ndarray(power, { dtype: "float32", shape: [power.length / columns, columns] });
  fill(name, { image: [image], x: [x], width: [width] });
}
