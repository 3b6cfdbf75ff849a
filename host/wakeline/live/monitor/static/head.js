// The head map, and what to do about each fault.
import { byId, element, setList } from "./dom.js";

const SCALE = 170;
const [ACROSS, STEP] = [7, 30];
const SHAPES = {
  round: "M-13 0a13 13 0 1 0 26 0a13 13 0 1 0-26 0",
  poor: "M0-18 18 0 0 18-18 0Z",
  off: "M-13-13h26v26h-26ZM-13-13 13 13M13-13-13 13",
};
const ADVICE = {
  lead_off: "Lead off: press it to the scalp",
  flat: "Flat: check its contact and its cable",
  clipped: "Clipped: wet or reseat it",
  mains: "Mains hum: improve its contact",
  spike: "Movement: keep still",
  muscle: "Muscle: relax the jaw and brow",
  lost: "Samples lost: bring the headset closer",
};
const ADVICE_BY_USE = {
  anesthesia: { spike: "Cautery or movement: depth waits for good signal", muscle: "Muscle or cautery: depth may read high" },
  drowsiness: { spike: "Movement: if it lasts, check that it sits firmly", muscle: "Muscle: the wearer may be awake" },
};

function kindOf(quality) {
  if (quality === undefined) return "unknown";
  if (quality === "good") return "good";
  return /lead_off|flat/.test(quality) ? "off" : "poor";
}

function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Channels that name no place on the scalp stand in rows under the head. */
function places(channels) {
  const across = Math.min(ACROSS, channels.filter(({ place }) => !place).length);
  let strays = 0;
  return channels.map(({ place }) => {
    if (place) return [place[0] * SCALE, -place[1] * SCALE];
    const n = strays++;
    return [((n % across) - (across - 1) / 2) * STEP, 122 + Math.floor(n / across) * STEP];
  });
}

export function showHead(channels, qualities, use) {
  for (const id of ["head", "head-key"]) byId(id).toggleAttribute("hidden", !channels.some(({ place }) => place));
  const size = channels.length > 20 ? 0.65 : 0.85;
  const items = places(channels).map((place, n) => [channels[n].name, place, qualities[n] ?? null]);
  const bottom = Math.max(90, ...items.map(([, [, y]]) => y)) + STEP / 2;
  byId("head").setAttribute("viewBox", `-112 -118 224 ${118 + bottom}`);
  setList("electrodes", items, ([name, [x, y], quality], n) => {
    const kind = kindOf(qualities[n]);
    const transform = `translate(${x} ${y}) scale(${size})`;
    return svg(
      "g",
      { class: `electrode ${kind}`, transform, "data-channel": n },
      svg("title", {}, `${name}: ${quality ?? "unknown"}`),
      svg("path", { d: SHAPES[kind] ?? SHAPES.round }),
      svg("text", {}, name.replace(/^EEG\W+(?=.)/, "").slice(0, 4)),
    );
  });

  const faults = new Map();
  qualities.forEach((quality, n) => {
    if (quality === "good") return;
    const worst = Object.keys(ADVICE).find((fault) => quality.includes(fault));
    const advice = ADVICE_BY_USE[use]?.[worst] ?? ADVICE[worst] ?? quality;
    faults.set(advice, [...(faults.get(advice) ?? []), channels[n].name]);
  });
  const lines = [...faults].map(([advice, names]) => `${names.join(", ")}. ${advice}.`);
  if (qualities.length && !lines.length) lines.push("Every channel is good.");
  setList("faults", lines, (line) => element("li", line));

  const rows = channels.map(({ name }, n) => [name, (qualities[n] ?? "good") !== "good"]);
  setList("trace-names", rows, ([name, isBad]) => element("li", name, isBad ? "bad" : ""));
}
