// What the user sets: alarm limits, corrections of marks, and the page's own settings.
import { byId, onClick, timeOfDay } from "./dom.js";

const DAY_S = 86400;
const LIMITS = ["low", "high", "waking", "suppression"].map((name) => byId(`limit-${name}`));

/** The dialog stays open, and says why, if `send` fails. */
function ask(id, send) {
  const refusal = byId(id).querySelector(".refusal");
  refusal.textContent = "";
  byId(id).querySelector(".close").onclick = () => byId(id).close();
  byId(`${id}-form`).onsubmit = async (event) => {
    event.preventDefault();
    refusal.textContent = await send();
    if (!refusal.textContent) byId(id).close();
  };
  byId(id).showModal();
}

/** `post` gives the cause of a failure, or an empty text. */
export function offerForms(currentState, post) {
  onClick("set-limits", () => {
    const { depth_range, waking_depth, suppression_percent } = currentState().limits;
    [...depth_range, waking_depth, suppression_percent].forEach((value, n) => (LIMITS[n].value = value));
    ask("limits", () => {
      const [low, high, waking, percent] = LIMITS.map((input) => input.valueAsNumber);
      return post("limits", { depth_range: [low, high], waking_depth: waking, suppression_percent: percent });
    });
  });

  onClick("events", ({ target: { mark } }) => {
    if (!mark) return;
    const time = byId("correction-time");
    byId("correction-text").value = mark.text;
    time.value = timeOfDay(currentState(), mark.start_s);
    const was_ms = time.valueAsNumber;
    ask("correction", () => {
      const moved_s = (((time.valueAsNumber - was_ms) / 1000 + 1.5 * DAY_S) % DAY_S) - DAY_S / 2; // past midnight too
      return post("correct", { number: mark.number, text: byId("correction-text").value, start_s: mark.start_s + moved_s });
    });
  });
}

/** Call it whenever the list has its options. Where storage is refused, nothing is kept. */
export function keepSetting(id) {
  const list = byId(id);
  try {
    const kept = [...list.options].find(({ text }) => text === localStorage.getItem(id));
    if (kept) kept.selected = true;
    list.onchange = () => localStorage.setItem(id, list.selectedOptions[0].text);
  } catch {}
}
