// One view of the time axis for every figure over time. Zoomed out, they are plain pictures.
const bar = document.querySelector(".zoom");
const duration = Number(bar.dataset.duration);
const narrowest = Number(bar.dataset.narrowest);
const marks = JSON.parse(bar.dataset.marks);
const slider = bar.querySelector("input");
const steps = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400];
const layers = [...document.querySelectorAll(".timed .view")].map((view) => {
  const svg = view.querySelector("svg");
  return { view, svg, box: svg.getAttribute("viewBox").split(" ").map(Number) };
});
let start = 0;
let length = duration;

function clock(seconds) {
  const whole = Math.round(seconds);
  const two = (number) => String(number).padStart(2, "0");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${duration >= 3600 ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}

function labels(holder, timed) {
  holder.replaceChildren(...timed.map(([seconds, text]) => {
    const label = document.createElement("span");
    label.textContent = text;
    label.style.left = `${(100 * (seconds - start)) / length}%`;
    return label;
  }));
}

/** Marks that lie close together share a label, which ends where the next begins. */
function grouped(timed) {
  const groups = [];
  for (const [seconds, text] of timed) {
    if (groups.length && seconds - groups.at(-1)[0] < length / 12) groups.at(-1)[1] += `, ${text}`;
    else groups.push([seconds, text]);
  }
  return groups;
}

function show(newStart, newLength) {
  length = Math.min(Math.max(newLength, narrowest), duration);
  start = Math.min(Math.max(newStart, 0), duration - length);
  const step = steps.find((seconds) => length / seconds <= 10) ?? length / 10;
  const ticks = [];
  for (let at = Math.ceil(start / step) * step; at <= start + length; at += step) {
    ticks.push([at, clock(at)]);
  }
  const inView = marks.filter(([at]) => start <= at && at < start + length);
  for (const { view, svg, box: [left, top, width, height] } of layers) {
    view.classList.toggle("in", length < duration);
    const scale = width / duration;
    svg.setAttribute("viewBox", `${left + start * scale} ${top} ${length * scale} ${height}`);
    labels(view.querySelector(".ticks"), ticks);
    labels(view.querySelector(".marks"), inView.length <= 60 ? grouped(inView) : []);
  }
  Object.assign(slider, { max: duration - length, disabled: length === duration });
  slider.value = start;
  bar.querySelector("output").textContent = `${clock(start)} to ${clock(start + length)}`;
}

function zoom(factor, about = 0.5) {
  const wanted = Math.min(Math.max(length * factor, narrowest), duration);
  show(start + about * (length - wanted), wanted);
}

for (const { view } of layers) {
  const band = view.querySelector(".band");
  const share = (event) => {
    const { left, width } = view.getBoundingClientRect();
    return Math.min(Math.max((event.clientX - left) / width, 0), 1);
  };
  let from = null;
  const drawn = (event) => [Math.min(from, share(event)), Math.abs(from - share(event))];
  view.onpointerdown = (event) => {
    from = share(event);
    view.setPointerCapture(event.pointerId);
  };
  view.onpointermove = (event) => {
    if (from === null) return;
    const [left, width] = drawn(event);
    Object.assign(band.style, { left: `${100 * left}%`, width: `${100 * width}%` });
  };
  view.onpointerup = view.onpointercancel = (event) => {
    if (from === null) return;
    const [left, width] = drawn(event);
    if (event.type === "pointerup" && width > 0.005) show(start + left * length, width * length);
    from = null;
    band.style.width = 0;
  };
  view.ondblclick = () => show(0, duration);
  view.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.25 : 0.8, share(event));
  }, { passive: false });
}
for (const button of bar.querySelectorAll("button")) {
  button.onclick = () => zoom(Number(button.value));
}
slider.oninput = () => show(Number(slider.value), length);
bar.hidden = false;
show(0, duration);
