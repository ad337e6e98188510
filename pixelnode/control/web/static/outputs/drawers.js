// What opens in an output's card: test patterns, brightness and gain, and the timing.

import { Action, Command } from "../parts/action.js";
import { command, read, report } from "../parts/api.js";
import { Field } from "../parts/fields.js";
import { clock, counted, nanoseconds, sentence } from "../parts/format.js";
import { html, useEffect, useRef, useState } from "../parts/preact.js";
import { Slider } from "../parts/slider.js";
import { muted } from "../parts/widgets.js";

const TEST_TIMES = [["10", "10 s"], ["60", "1 min"], ["300", "5 min"], ["1800", "30 min"]];

/** For one `output`, or for all the node's `outputs`. */
export function TestDrawer({ output, outputs = [output] }) {
  const [[descriptions, setDescriptions], [seconds, setSeconds]] = [useState({}), useState("60")];
  useEffect(() => void read("api/choices").then(({ data }) => setDescriptions(data.patterns), report), []);
  const names = output ? [output.name] : null;
  const testing = outputs.filter(({ test }) => test?.pattern);
  const patterns = [...new Set(testing.map(({ test }) => test.pattern))];
  const running = (pattern) => testing.filter(({ test }) => test.pattern === pattern).map(({ name }) => name);
  const everywhere = (pattern) => running(pattern).length === outputs.length;
  const start = (pattern, on, time) => command("test", { pattern, outputs: on, seconds: +time }, { wait: true });
  async function restart(time) {
    setSeconds(time);
    for (const pattern of patterns) await start(pattern, running(pattern), time);
  }
  const choice = ([name, title]) =>
    html`<${Action} key=${name} data-pattern=${name} title=${title} aria-pressed=${everywhere(name)} run=${() => start(name, names, seconds)}>${name}<//>`;
  const about = (name) => (everywhere(name) ? (descriptions[name] ?? name) : `${name} on ${counted(running(name).length, "output")}`);
  const longest = Math.max(...testing.map(({ test }) => test.seconds_left ?? Infinity));
  return html`<div class="drawer">
    <div class="patterns">${Object.entries(descriptions).map(choice)}</div>
    <div class="drawer-foot">
      <${Field} label="Ends after" look="inline" options=${TEST_TIMES} value=${seconds} onValue=${restart} />
      <span class="info toned">${Number.isFinite(longest) && `${clock(Math.ceil(longest))} left`}</span>
      <${Command} name="test" json=${{ pattern: null, outputs: names }} disabled=${!testing.length}>Stop test<//>
    </div>
    ${muted(testing.length ? sentence(patterns.map(about).join(", ")) : "A pattern takes over from live data, within the power budget.")}
  </div>`;
}

export function LevelsDrawer({ output: { name: output, master, dimmer, gain, gain_cap, max_gain, min_gain, gain_per_colour } }) {
  const drawer = useRef();
  const colours = Object.entries(gain_per_colour ? { "Red gain": "bad", "Green gain": "good", "Blue gain": "info" } : max_gain.length ? { Gain: "info" } : {});
  const cap = gain_cap ?? max_gain; // the page's own limit, not the gain in force: moving one slider sends all three
  const sendGain = (moved) => (level) => {
    const [, ...shown] = drawer.current?.querySelectorAll("input") ?? [];
    const levels = cap.map((old, n) => (n === moved || !gain_per_colour ? level : +(shown[n]?.value ?? old)));
    return command("gain", { output, levels: levels.every((each, n) => each === max_gain[n]) ? null : levels });
  };
  return html`<div class="drawer" ref=${drawer}>
    <${Slider} label="Brightness" unit="%" value=${master} send=${(percent) => command("brightness", { output, percent })} />
    ${colours.map(([label, tone], n) => html`<${Slider} key=${label} label=${label} tone=${tone} min=${min_gain} max=${max_gain[n]} value=${cap[n]} send=${sendGain(n)} />`)}
    ${muted(
      "These hold until you change them, also through a restart.",
      colours.length > 0 && " Gain goes up to the level in the config.",
      gain.some((level, n) => level < cap[n]) && ` The desk holds the gain at ${gain.slice(0, colours.length).join("·")}.`,
      dimmer != null && ` The desk's dimmer is at ${Math.round(dimmer)}%.`,
    )}
  </div>`;
}

function pulseRow({ name, actual, least, most, margin }) {
  const scale = Math.max(actual * 2, least * 1.2, most != null && most < actual * 4 ? most * 1.2 : 0);
  const place = { "--least": least / scale, "--most": Math.min(1, (most ?? scale) / scale), "--actual": actual / scale };
  const short = most != null && most < 10000;
  const limits = short ? `${Math.round(least)}–${nanoseconds(most)}` : `≥ ${nanoseconds(least)}`;
  return html`<div key=${name} class="pulse ${margin < 0 ? "bad" : "good"}" title=${most == null ? null : `at most ${nanoseconds(most)}`}>
    <span class="muted">${name}</span><span class="number">${nanoseconds(actual)}</span><span class="window" style=${place} /><span class="muted number">${limits}</span>
  </div>`;
}

export const timingIsAssumed = ({ assumed }) => assumed.some((figure) => /timing|period/.test(figure));

export function TimingDrawer({ output: { chip, timing, assumed } }) {
  const words = timing.length
    ? `Each width as it is encoded, against its window for the ${chip}.`
    : `The ${chip} has a clock line, so it has no pulse widths to meet.`;
  const doubts = assumed.length > 0 && ` Assumed, since no datasheet gives it: ${assumed.join(", ")}.`;
  return html`<div class="drawer">${timing.map(pulseRow)}${muted(words, doubts)}</div>`;
}
