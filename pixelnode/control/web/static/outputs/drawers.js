// What opens in an output's card: test patterns, brightness and gain, and the timing.
// Each returns `{element, update(outputs)}`, and shows only what the node says of those outputs.

import { action, command, commanding, read, report } from "../parts/api.js";
import { button, el, fill, muted } from "../parts/dom.js";
import { labelled, select } from "../parts/fields.js";
import { clock, counted, nanoseconds, sentence } from "../parts/format.js";
import { slider } from "../parts/slider.js";

const TEST_TIMES = [["10", "10 s"], ["60", "1 min"], ["300", "5 min"], ["1800", "30 min"]];

/** `names` is null for every output. */
export function testDrawer(names) {
  const [patterns, about, left] = [el("div", { class: "patterns" }), muted(), el("span", { class: "info toned" })];
  let [outputs, descriptions] = [[], {}];
  const start = (pattern, on) => command("test", { pattern, outputs: on, seconds: +seconds.value }, { wait: true });
  const running = () => {
    const found = new Set(outputs.map(({ test }) => test?.pattern).filter(Boolean));
    return new Map([...found].map((pattern) => [pattern, outputs.filter(({ test }) => test?.pattern === pattern)]));
  };
  const restart = async () => {
    for (const [pattern, found] of running()) await start(pattern, found.map((output) => output.name));
  };
  const seconds = select(TEST_TIMES, "60", { onchange: restart });
  const stop = button("Stop test", commanding("test", { pattern: null, outputs: names }));

  function show() {
    const tests = running();
    const testing = [...tests.values()].flat();
    const everywhere = (name) => String(tests.get(name)?.length === outputs.length);
    const choice = (name, title) => button(name, action(() => start(name, names)), { "data-pattern": name, title, "aria-pressed": everywhere(name) });
    fill(patterns, Object.entries(descriptions).map(([name, title]) => choice(name, title)));
    const [first] = tests.keys();
    if (!tests.size) fill(about, "A pattern takes over from live data, within the power budget.");
    else if (tests.get(first).length === outputs.length) fill(about, sentence(descriptions[first] ?? first));
    else fill(about, sentence([...tests].map(([name, found]) => `${name} on ${counted(found.length, "output")}`).join(", ")));
    const longest = Math.max(...testing.map(({ test }) => test.seconds_left ?? Infinity));
    fill(left, Number.isFinite(longest) && `${clock(Math.ceil(longest))} left`);
    stop.disabled = !tests.size;
  }

  read("api/choices").then(({ data }) => ((descriptions = data.patterns), show()), report);
  const foot = el("div", { class: "drawer-foot" }, labelled("Ends after", seconds, "inline"), left, stop);
  return { element: el("div", { class: "drawer" }, patterns, foot, about), update: (now) => ((outputs = now), show()) };
}

export function levelsDrawer({ name: output, max_gain, min_gain, gain_per_colour }) {
  const master = slider("Brightness", { unit: "%", send: (percent) => command("brightness", { output, percent }) });
  const colours = gain_per_colour ? { "Red gain": "bad", "Green gain": "good", "Blue gain": "info" } : { Gain: "info" };
  const sendGain = () => {
    const levels = max_gain.map((_, n) => +(gains[n] ?? gains[0]).input.value);
    return command("gain", { output, levels: levels.every((level, n) => level === max_gain[n]) ? null : levels });
  };
  const gains = Object.entries(max_gain.length ? colours : {}).map(([label, tone], n) =>
    slider(label, { tone, min: min_gain, max: max_gain[n], send: sendGain }),
  );
  const note = muted();
  return {
    element: el("div", { class: "drawer" }, master.element, gains.map((gain) => gain.element), note),
    update([status]) {
      // The page's own limit, not the gain in force: moving one slider sends all three.
      const cap = status.gain_cap ?? max_gain;
      master.set(status.master);
      gains.forEach((gain, n) => gain.set(cap[n]));
      fill(
        note,
        "Live, and not saved.",
        gains.length > 0 && " Gain goes up to the level in the config.",
        status.gain.some((level, n) => level < cap[n]) && ` The desk holds the gain at ${status.gain.slice(0, gains.length).join("·")}.`,
        status.dimmer != null && ` The desk's dimmer is at ${Math.round(status.dimmer)}%.`,
      );
    },
  };
}

function pulseRow(pulse) {
  const { name, actual, least, most, margin } = pulse;
  const scale = Math.max(actual * 2, least * 1.2, most != null && most < actual * 4 ? most * 1.2 : 0);
  const place = { "--least": least / scale, "--most": Math.min(1, (most ?? scale) / scale), "--actual": actual / scale };
  const short = most != null && most < 10000;
  const limits = short ? `${Math.round(least)}–${nanoseconds(most)}` : `≥ ${nanoseconds(least)}`;
  return el(
    "div",
    { class: `pulse ${margin < 0 ? "bad" : "good"}`, title: most != null && `at most ${nanoseconds(most)}` },
    el("span", { class: "muted" }, name),
    el("span", { class: "number" }, nanoseconds(actual)),
    el("span", { class: "window", ...place }),
    el("span", { class: "muted number" }, limits),
  );
}

export const timingIsAssumed = ({ assumed }) => assumed.some((figure) => /timing|period/.test(figure));

export function timingDrawer({ chip, timing, assumed }) {
  const words = timing.length
    ? `Each width as it is encoded, against its window for the ${chip}.`
    : `The ${chip} has a clock line, so it has no pulse widths to meet.`;
  const doubts = assumed.length > 0 && ` Assumed, since no datasheet gives it: ${assumed.join(", ")}.`;
  return { element: el("div", { class: "drawer" }, timing.map(pulseRow), muted(words, doubts)), update() {} };
}
