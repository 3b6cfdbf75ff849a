// What leads the page when the recording has a use: its gauges, and its course by the clock.
import { byId, clockText, element, setList, setText, timeOfDay } from "./dom.js";
import { shown } from "./panels.js";
import { fill, fillImage, floats, named } from "./plots.js";

const SHORTEST_S = 300;
const [LABEL_ROWS, LONGEST_LABEL, LETTER_PX] = [3, 22, 7];

const percent = (share) => shown(share == null ? null : 100 * share, 0, "%");

function rangeOf(depth, { limits, turned_s }) {
  const [low, high] = limits.depth_range;
  const range = `${low}\xa0to\xa0${high}`;
  if (depth == null) return ["", `The range is ${range}`];
  const place = depth > high ? "Above" : depth < low ? "Below" : "In";
  return [turned_s == null && place === "Above" ? "" : place, `${place} the range of ${range}`];
}

/** `reading` is null unless it is current. */
export function showGauges(state, reading) {
  const { good_share, case_edge_hz } = (reading && state.measures) ?? {};
  const [place, range] = rangeOf(reading?.depth, state);
  byId("depth-tile").dataset.place = place;
  setText("in-range", range);
  const since = state.turned_s != null && timeOfDay(state, state.turned_s).slice(0, 5);
  setText("phase", since ? `${state.is_under ? "Anesthesia" : "May be waking"} since ${since}` : "No anesthesia yet");
  setText("good-share", percent(good_share));
  setText("muscle", shown(reading?.emg_uv, 1, " µV"));
  setText("suppression-ratio", percent(reading?.suppression_ratio));
  setText("suppression-time", `${clockText(state.suppressed_s)} in all`);
  setText("case-edge", shown(case_edge_hz, 1, " Hz"));

  const { count = 0, on_s = 0, latest = [] } = state.episodes ?? {};
  setText("episode-count", String(count));
  setText("episode-total", clockText(on_s));
  setText("episode-onset", count ? timeOfDay(state, latest.at(-1).start_s) : "none");
  const lines = latest.map(({ start_s, on_s }) => `From ${timeOfDay(state, start_s)}, for ${clockText(on_s)}`);
  setList("episodes", lines.reverse(), (line) => element("li", line));
}

/** Each label takes the first row with room, and is left out if none has. All are in the list. */
function labels(marks, pxPerSecond, span_s) {
  const taken = Array(LABEL_ROWS).fill(Infinity);
  return marks.toReversed().map(({ start_s, text }) => {
    const label = ` ${text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text} `;
    const width_s = (label.length * LETTER_PX) / pxPerSecond;
    const align = start_s + width_s > span_s ? "right" : "left";
    const left_s = align === "left" ? start_s : start_s - width_s;
    const row = taken.findIndex((from_s) => left_s + width_s <= from_s);
    if (row >= 0) taken[row] = left_s;
    return { start_s, align, row: row < 0 ? LABEL_ROWS - 1 : row, text: row < 0 ? "" : label.replace(/\s/g, " ") };
  });
}

export function showCourse(state, { step_s, series, sides }, marks, events) {
  // The plots' axes know no time zone.
  const start_ms = 1000 * state.began_at - 60e3 * new Date().getTimezoneOffset();
  const at = (seconds) => start_ms + 1000 * seconds;
  const span_s = Math.max(SHORTEST_S, 1.02 * state.now_s);
  const column = (rows, name) => rows.map((row) => row[name]);
  named("clock").forEach((range) => range.setv({ start: at(0), end: at(span_s) }));

  for (const [name, packed] of Object.entries(series)) {
    const y = floats(packed).map((value) => (name === "suppression_ratio" ? 100 * value : value));
    fill(`case_${name}`, { x: Array.from(y, (_, n) => at((n + 0.5) * step_s)), y });
  }
  const [low, high] = state.limits.depth_range;
  fill("range", { left: [at(0)], right: [at(span_s)], low: [low], high: [high] });
  sides.forEach((side, n) => {
    setText(`side-${n}`, side.name);
    fillImage(`side_${n}`, side, at(0), 1000 * side.columns * side.step_s);
  });
  byId("other-side").hidden = sides.length < 2;

  const placed = labels(marks.events, (document.querySelector(".course").clientWidth - 70) / span_s, span_s);
  const [row, text, align] = ["row", "text", "align"].map((name) => column(placed, name));
  fill("marks", { x: column(placed, "start_s").map(at), row, text, align });
  fill("alarm_times", { x: column(events.filter(({ kind }) => kind === "alarm"), "time_s").map(at) });

  const episodes = state.episodes.latest;
  fill("episodes", { left: column(episodes, "start_s").map(at), right: column(episodes, "end_s").map(at) });
  const { stages, stage_names: names } = marks;
  byId("stages").hidden = !names.length;
  setList("stage-names", names, (name) => element("li", name));
  fill("stages", {
    left: column(stages, "start_s").map(at),
    right: stages.map(({ start_s, duration_s }) => at(Math.min(state.now_s, start_s + duration_s))),
    y: stages.map(({ text }) => 1 - (names.indexOf(text) + 0.5) / names.length),
  });
}
