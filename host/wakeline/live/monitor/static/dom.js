// All that comes from the logger enters the page through these, and so only as text.

export const byId = (id) => document.getElementById(id);

export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/** The element is hidden while the text is empty. */
export function setNote(id, text) {
  setText(id, text);
  byId(id).hidden = !text;
}

export function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

const listed = new Map();

/** Makes the children anew only if the items changed, so that focus and scrolling last. */
export function setList(id, items, make) {
  const key = JSON.stringify(items);
  if (listed.get(id) !== key) byId(id).replaceChildren(...items.map(make));
  listed.set(id, key);
}

export function clockText(seconds) {
  const two = (number) => String(Math.floor(number) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

export function onClick(id, handle) {
  byId(id).addEventListener("click", handle);
}

/** The time of day at a second of the recording. */
export function timeOfDay({ began_at }, seconds) {
  return new Date(1000 * (began_at + seconds)).toTimeString().slice(0, 8);
}
