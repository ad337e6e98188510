// What every view has above it: the node's name and state, the master, Blackout, and the hints.

import { command, link, status } from "./parts/api.js";
import { Action } from "./parts/action.js";
import { dotted, duration } from "./parts/format.js";
import { LockButton } from "./parts/password.js";
import { html, useLayoutEffect, useMemo, useRef, useState } from "./parts/preact.js";
import { clockHint, mend } from "./parts/remedies.js";
import { Slider } from "./parts/slider.js";
import { useStore } from "./parts/store.js";
import { Button, Notice } from "./parts/widgets.js";

const STAY_DARK_MS = 1000; // a tap this soon after the lights went out was meant to put them out
const TONES = { error: "bad", warning: "warn", info: "info" };

/** The worst hint comes first, so that it is never folded away. Among equals, one about an output does. */
const rank = ({ severity, subject }) => 2 * Object.keys(TONES).indexOf(severity) + (subject === "output" ? 0 : 1);

/** With no pin in use, the board is only the one that the config was planned for. */
const machine = ({ virtual, outputs, board }) => (virtual ? "Virtual" : outputs.some(({ driver }) => driver !== "virtual") && board);

/** `dark` is undefined while the node's state is not known. */
function Blackout({ dark }) {
  const [asked, setAsked] = useState(null); // the blackout that is on its way to the node
  const seen = useRef({ dark, since: -Infinity }).current;
  if (dark && seen.dark === false) seen.since = performance.now();
  seen.dark = dark;
  async function press() {
    if (dark && performance.now() - seen.since < STAY_DARK_MS) return;
    setAsked(!dark);
    await command("blackout", { on: !dark }, { wait: true });
    setAsked(null);
  }
  const rest = () => (status.value?.blackout ? STAY_DARK_MS : undefined);
  const words = asked == null ? (dark ? "End blackout" : "Blackout") : asked ? "Blacking out" : "Ending";
  return html`<${Action} id="blackout" class="danger" aria-pressed=${!!dark} run=${press} rest=${rest}>${words}<//>`;
}

export function TopBar({ children }) {
  const [now, { state, silent }] = [useStore(status), useStore(link)];
  const known = state === "lost" ? null : now; // what a lost node last said may no longer be so
  const about = {
    lost: now ? `No answer for ${duration(silent)}` : "No answer",
    waiting: "Waiting for the node…",
    fresh: now ? dotted(machine(now), `up ${duration(now.uptime)}`) : "Connecting…",
  };
  useLayoutEffect(() => {
    document.body.dataset.link = state;
    document.body.toggleAttribute("data-card", !!now?.system.card);
    document.title = dotted(state === "lost" && "No answer", now?.name, "pixelnode");
  }, [state, now?.name, now?.system.card]);
  const send = (percent) => command("brightness", { percent });
  return html`<header class="top"><div class="top-inner">
    <img src="static/icon.svg" alt="" width="32" height="32" />
    <div class="identity"><h1 id="name" title=${now?.name}>${now?.name ?? "pixelnode"}</h1><p id="about">${about[state]}</p></div>
    ${children}
    <div id="master"><${Slider} label="Master" name="Master brightness" unit="%" value=${now?.master ?? 0} disabled=${!known} send=${send} /></div>
    <${LockButton} />
    <${Blackout} dark=${known?.blackout} />
  </div></header>`;
}

function Hint({ severity, cause, fix, actions }) {
  const button = (action) => html`<${Action} key=${action.label} run=${() => mend(action)}>${action.label}<//>`;
  return html`<${Notice} tone=${TONES[severity]} cause=${cause} fix=${fix} lead="Fix: ">
    ${actions.length > 0 && html`<span class="actions">${actions.map(button)}</span>`}
  <//>`;
}

/** The bar keeps its height until it is opened, so that no hint moves a button from under a thumb. */
export function Hints() {
  const [now, { state }, [open, setOpen]] = [useStore(status), useStore(link), useState(false)];
  const all = useMemo(() => (now ? [...now.hints, clockHint(now)].filter(Boolean) : []), [now]);
  const hints =
    state === "lost"
      ? [html`<${Notice} tone="bad" cause="The node does not answer" fix="Check its power and the network. What is shown is old." />`]
      : all.toSorted((a, b) => rank(a) - rank(b)).map((hint) => html`<${Hint} key=${hint.cause} ...${hint} />`);
  const toggle = ({ target }) => (!open || target.id === "more-hints") && setOpen(!open); // an open hint's text can be selected
  return html`<div id="advice" class=${open && "open"} onClick=${toggle}>
    <div id="hints" aria-live="polite">${hints.length ? hints : now && html`<${Notice} tone="idle" cause="Nothing needs attention" />`}</div>
    <${Button} id="more-hints" class="quiet" aria-expanded=${open} hidden=${!hints.length}>${open ? "Less" : hints.length > 1 ? `${hints.length - 1} more` : "More"}<//>
  </div>`;
}
