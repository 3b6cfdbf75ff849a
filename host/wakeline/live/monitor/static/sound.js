// The alarm's sound. A browser keeps a page silent until it has been clicked.
import { byId, setText } from "./dom.js";

const REPEAT_S = 2.5;
const audio = new AudioContext();
let nextAt = 0;

function beeps() {
  nextAt = audio.currentTime + REPEAT_S;
  [880, 880, 660].forEach((frequency, n) => {
    const start = audio.currentTime + 0.25 * n;
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    const level = new GainNode(audio, { gain: 0 });
    level.gain.setTargetAtTime(0.8, start, 0.01);
    level.gain.setTargetAtTime(0, start + 0.15, 0.01);
    tone.connect(level).connect(audio.destination);
    tone.onended = () => level.disconnect();
    tone.start(start);
    tone.stop(start + 0.22);
  });
}

export function sound(isAlarmed) {
  const isOn = audio.state === "running";
  setText("sound", isOn ? "Test sound" : "Turn sound on");
  byId("sound").classList.toggle("off", !isOn);
  if (isOn && isAlarmed && audio.currentTime >= nextAt) beeps();
}

function wake() {
  audio.resume();
  navigator.wakeLock?.request().catch(() => {}); // where it is refused, the screen may sleep
}

addEventListener("click", wake);
addEventListener("keydown", () => audio.resume());
byId("sound").addEventListener("click", () => audio.resume().then(beeps));
