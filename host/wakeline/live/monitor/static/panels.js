// The page's words and numbers.
import { byId, clockText, element, setList, setNote, setText, timeOfDay } from "./dom.js";
import { showHead } from "./head.js";

const LOW_DISK_BYTES = 500e6; // a few nights of raw samples

export const shown = (value, digits, unit = "") => (value == null ? "–" : value.toFixed(digits) + unit);
const size = (bytes) => (bytes < 1e9 ? shown(bytes / 1e6, 1, "\xa0MB") : shown(bytes / 1e9, 1, "\xa0GB"));
const when = (state, seconds) => (state.use ? timeOfDay(state, seconds) : clockText(seconds));

function reasonText({ reason, calibration_left_s }) {
  const why = reason && `${reason[0].toUpperCase()}${reason.slice(1)}.`;
  if (calibration_left_s == null) return why;
  return `${why} Calibration has ${calibration_left_s} s of good signal to go.`;
}

/** `reading` is null unless it is current, and then no value is shown. */
export function showWearer(state, reading) {
  document.body.classList.toggle("no-data", !reading);
  for (const flag of ["anesthesia", "drowsiness"]) {
    const score = reading?.[`${flag}_score`];
    byId(`${flag}-tile`).dataset.state = reading?.[flag] ?? "";
    setText(flag, reading?.[flag] ?? "no data");
    setText(`${flag}-score`, score == null ? "" : `score ${shown(score, 2)}`);
  }
  const ratio = reading?.suppression_ratio;
  setText("depth", shown(reading?.depth, 0));
  setText("emg", shown(reading?.emg_uv, 1, " µV"));
  setText("suppression", shown(ratio == null ? null : 100 * ratio, 0, "%"));
  setNote("reason", reading ? reasonText(reading) : "");
  const { tcbe, tsallis, hvp, sd_uv, edge_hz } = (reading && state.measures) ?? {};
  const variability = hvp == null ? "learning" : hvp ? "high" : "low";
  setText("tcbe", shown(tcbe, 2));
  setText("tsallis", shown(tsallis, 2));
  setText("hvp", sd_uv == null ? "–" : `${variability}, SD ${shown(sd_uv, 1, " µV")}`);
  setText("edge", shown(edge_hz, 1, " Hz"));
  showHead(state?.channels ?? [], reading?.quality ?? [], state?.use);
}

export function showLogger({ source, simulated, now_s, channels, link, storage, ...state }) {
  document.body.dataset.use = state.use ?? "none";
  setText("source", source);
  setText("clock", state.use ? `${timeOfDay(state, now_s)} (${clockText(now_s)} recorded)` : clockText(now_s));
  byId("simulated").hidden = !simulated;
  setNote("held-baseline", state.held_baseline);
  setList("channel", channels, ({ name }, n) => new Option(name, n));
  setText("chosen", channels[byId("channel").value]?.name ?? "");
  byId("no-samples").hidden = state.has_samples !== false;
  byId("traces").hidden = state.has_samples === false;
  setText("link", link.state);
  setText("lost", `${link.lost_measure_frames} of measures, ${link.lost_raw_frames} raw`);
  const faults = `${link.awaited_frames} awaited, ${link.damaged_frames} damaged`;
  setText("link-faults", `${faults}, ${link.reboots} reboots`);
  setText("log", storage ? `${storage.name}, ${size(storage.bytes)}` : "none is kept");
  const free = storage?.free_bytes;
  setText("disk", free == null ? "–" : size(free) + (free < LOW_DISK_BYTES ? " ⚠ nearly full" : ""));
}

/** Marks come from their own list, which holds their corrections. */
export function showEvents(state, events, marks) {
  const items = [
    ...events.filter(({ kind }) => kind !== "mark"),
    ...marks.map((mark) => ({ time_s: mark.start_s, kind: "mark", text: mark.text, mark })),
  ]
    .sort((a, b) => a.time_s - b.time_s)
    .map(({ time_s, kind, text, mark }) => [`${when(state, time_s)} ${kind}: ${text}`, mark]);
  setList("events", items.reverse(), ([line, mark]) => {
    const item = element("li", line);
    if (mark?.number != null) item.append(Object.assign(element("button", "Edit"), { mark }));
    return item;
  });
}

export function showAlarms(state, alarms) {
  const lines = alarms.map(
    ({ time_s, text, ongoing }) => `${when(state, time_s)} ${text}${ongoing ? "" : " (over now)"}`,
  );
  setList("alarms", lines, (line) => element("li", line));
  byId("alarm").hidden = !lines.length;
}
