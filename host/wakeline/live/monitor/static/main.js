// Asks the logger for its state several times a second, and judges by its own clock whether the
// answer is still current: a logger that is killed or stuck cannot say so.
import { showCourse, showGauges } from "./course.js";
import { byId, onClick, setNote, setText } from "./dom.js";
import { keepSetting, offerForms } from "./forms.js";
import { showAlarms, showEvents, showLogger, showWearer } from "./panels.js";
import { makePlots, showPast, showSpan, showTraces } from "./plots.js";
import { sound } from "./sound.js";

const SILENT_MS = 3500;
const PATIENCE_MS = 10000;
const token = new URLSearchParams(location.search).get("token");

let state = null;
let askedAt = moment(); // for `state`
let isAsking = false;
let hasPlots = false;
let known = "";
let isSilenceAcknowledged = false;
let shownAlarms = [];

function moment() {
  return [performance.now(), Date.now()];
}

/** One clock stands still while the computer sleeps, and the other can be set back. */
function since([steady, wall]) {
  return Math.max(performance.now() - steady, Date.now() - wall);
}

async function request(path, query = {}, options = {}) {
  const address = `${path}?${new URLSearchParams({ token, ...query })}`;
  const response = await fetch(address, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** Gives the cause of a failure, or an empty text. */
function post(action, given) {
  return request(action, {}, { method: "POST", body: JSON.stringify(given) }).then(
    () => "",
    (error) => `That was not done. ${error.name === "Error" ? error.message : "The logger does not answer."}`,
  );
}

async function act(action, given) {
  const failure = await post(action, given);
  setNote("failure", failure);
  return !failure;
}

async function ask() {
  const startedAt = moment();
  const query = { channel: byId("channel").value || 0, ...(hasPlots && !document.hidden && { known }) };
  const answer = await request("state", query).then((response) => response.json(), () => null);
  if (!answer) return;
  const { traces, past, course, events, marks, version, ...rest } = answer;
  [state, askedAt, isSilenceAcknowledged] = [rest, startedAt, false];
  showLogger(state);
  keepSetting("channel");
  known = version ?? known;
  judge();
  if (events) showEvents(state, events, marks.events);
  if (course) showCourse(state, course, marks, events);
  if (past) showPast(past);
  if (traces) showTraces(traces, state.channels.length, Number(byId("scale").value));
}

function noDataCause(isSilent) {
  if (!state) return isSilent ? "The logger does not answer." : "Waiting for the logger.";
  const { state: link, detail } = state.link;
  if (link === "closed") return `The recording has ended. ${detail}`;
  if (isSilent) return "The logger does not answer. It may have been stopped.";
  if (link === "connecting") return `Waiting for the headset. ${detail}`;
  return link === "connected" ? "The headset sends no readings." : `The link is lost. ${detail}`;
}

const hasEnded = () => state?.link.state === "closed";
const isLoggerGone = () => hasEnded() || since(askedAt) > SILENT_MS;

/** The logger keeps the alarms. Only that for the loss of the logger itself is the page's own. */
function alarms() {
  if (!state || (isLoggerGone() && isSilenceAcknowledged)) return [];
  if (!isLoggerGone() || (hasEnded() && !state.link.detail)) return state.alarms;
  const text = hasEnded() ? "The recording has failed." : "The logger is lost.";
  return [...state.alarms, { time_s: state.now_s, text, ongoing: true }];
}

function judge() {
  const isGone = isLoggerGone();
  const isCurrent = !isGone && state?.reading && since(askedAt) < 1000 * state.reading.fresh_s;
  showWearer(state, isCurrent ? state.reading : null);
  if (state?.use) showGauges(state, isCurrent ? state.reading : null);
  setText("no-data-cause", noDataCause(isGone));
  document.body.classList.toggle("no-logger", isGone);
  if (isGone && !hasEnded()) setText("link", "unknown");
  shownAlarms = alarms();
  showAlarms(state, shownAlarms);
  sound(shownAlarms.length > 0);
  const headline = shownAlarms.length ? "⚠ ALARM · " : isCurrent ? "" : "no data · ";
  document.title = `${headline}wakeline monitor`;
}

function tick() {
  judge();
  if (isAsking || hasEnded()) return;
  isAsking = true;
  ask().finally(() => (isAsking = false));
}

offerForms(() => state, post);
["scale", "span"].forEach(keepSetting);
onClick("acknowledge", () => {
  if (isLoggerGone()) isSilenceAcknowledged = true;
  else act("acknowledge", shownAlarms.map(({ number }) => number));
});
onClick("recalibrate", () => byId("confirm").showModal());
onClick("cancel", () => byId("confirm").close());
onClick("calibrate", () => {
  byId("confirm").close();
  act("calibrate", null);
});
onClick("failure", () => setNote("failure", ""));
onClick("electrodes", ({ target }) => {
  byId("channel").value = target.closest("g").dataset.channel;
  byId("channel").dispatchEvent(new Event("change"));
});
byId("span").addEventListener("change", () => showSpan(byId("span").value));
byId("mark").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (await act("mark", byId("mark-text").value.trim() || "mark")) byId("mark-text").value = "";
});

new Worker("static/ticker.js").onmessage = tick;
tick();
await makePlots(await (await request("figures")).json());
showSpan(byId("span").value);
hasPlots = true;
