// Numbers and names as the page words them.

export const PROTOCOLS = { sacn: "sACN", artnet: "Art-Net", ddp: "DDP" };

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

export const whole = (number) => WHOLE.format(number);

export const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

export const dotted = (...parts) => parts.filter(Boolean).join(" · ");

export const current = (ma) => (ma < 999.5 ? `${whole(ma)} mA` : `${+(ma / 1000).toFixed(ma < 9995 ? 2 : 1)} A`);

export const nanoseconds = (ns) => (Math.abs(ns) < 10000 ? `${Math.round(ns)} ns` : `${whole(ns / 1000)} µs`);

export function duration(seconds) {
  if (seconds < 60) return `${Math.floor(seconds)} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 172800) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86400)} days`;
}

/** 75 is "1:15". */
export function clock(seconds) {
  const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  const two = (number) => String(number).padStart(2, "0");
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(rest)}`;
}

export function size(bytes) {
  if (bytes < 1e6) return `${Math.ceil(bytes / 1e3)} kB`;
  return bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(1)} GB`;
}

export const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

export const listed = (names, most = 3) =>
  names.length > most + 1 ? `${names.slice(0, most).join(", ")} and ${names.length - most} more` : names.join(", ");

const SHOWING = {
  ...Object.fromEntries(Object.entries(PROTOCOLS).map(([key, name]) => [key, ["good", name]])),
  show: ["good", "Show"],
  look: ["good", "Look"],
  blackout: ["bad", "Blackout"],
  identify: ["info", "Identify"],
  test: ["info", "Test"],
  hold: ["warn", "Holding"],
  fade: ["warn", "Fading"],
  pattern: ["warn", "Fallback"],
  dark: ["idle", "No data"],
};

/** The tone and the word for what has an output or a forward target. */
export const showing = ({ error, showing }) => (error ? ["bad", "Failing"] : (SHOWING[showing] ?? ["idle", showing]));

/** [1, 2, 3, 7] is "1–3, 7". */
export function ranges(numbers) {
  const runs = [];
  for (const number of [...numbers].sort((a, b) => a - b)) {
    if (runs.at(-1)?.[1] >= number - 1) runs.at(-1)[1] = number;
    else runs.push([number, number]);
  }
  const words = runs.slice(0, 6).map(([first, last]) => (first === last ? first : `${first}–${last}`));
  return words.join(", ") + (runs.length > 6 ? ", …" : "");
}
