// What every view has above it: the node's name and state, the master, Blackout, and the hints.

import { action, command, onLink, onStatus } from "./parts/api.js";
import { byId, fill, notice } from "./parts/dom.js";
import { dotted, duration } from "./parts/format.js";
import { slider } from "./parts/slider.js";

const STAY_DARK_MS = 1000; // a tap this soon after the lights went out was meant to put them out

const button = byId("blackout");
const master = slider("Master", { unit: "%", send: (percent) => command("brightness", { percent }) });

let status = null;
let link = { state: "fresh" };
let asked = null; // the blackout that is on its way to the node
let darkSince = -Infinity;

/** What a lost node last said may no longer be so. */
const known = () => (link.state === "lost" ? null : status);

/** With no pin in use, the board is only the one that the config was planned for. */
const machine = ({ virtual, outputs, board }) => (virtual ? "Virtual" : outputs.some(({ driver }) => driver !== "virtual") && board);

function showTop() {
  const lost = link.state === "lost";
  const about = {
    lost: status ? `No answer for ${duration(link.silent)}` : "No answer",
    waiting: "Waiting for the node…",
    fresh: status ? dotted(machine(status), `up ${duration(status.uptime)}`) : "Connecting…",
  };
  fill(byId("about"), about[link.state]);
  document.body.dataset.link = link.state;
  document.title = dotted(lost && "No answer", status?.name, "pixelnode");
  const dark = known()?.blackout ?? false;
  fill(button, asked == null ? (dark ? "End blackout" : "Blackout") : asked ? "Blacking out" : "Ending");
  button.setAttribute("aria-pressed", dark);
  master.disable(!known());
}

/** The bar keeps its height until it is opened, so that no hint moves a button from under a thumb. */
function showHints() {
  // What leaves a strip dark whatever is sent comes first, so that it is never folded away.
  const failing = ({ cause }) => status.outputs.some(({ error }) => error && cause.includes(error));
  const hints = [...(status?.hints ?? [])].sort((a, b) => failing(b) - failing(a));
  const notices = hints.map((hint) => notice(failing(hint) ? "bad" : "warn", hint.cause, hint.fix && `Fix: ${hint.fix}`));
  if (link.state === "lost") {
    notices.splice(0, Infinity, notice("bad", "The node does not answer", "Check its power and the network. What is shown is old."));
  }
  fill(byId("hints"), notices.length ? notices : status && notice("idle", "Nothing needs attention"));
  const [more, open] = [byId("more-hints"), byId("advice").classList.contains("open")];
  more.hidden = !notices.length;
  more.setAttribute("aria-expanded", open);
  fill(more, open ? "Less" : notices.length > 1 ? `${notices.length - 1} more` : "More");
}

async function pressBlackout() {
  const dark = known()?.blackout ?? false;
  if (dark && performance.now() - darkSince < STAY_DARK_MS) return;
  asked = !dark;
  showTop();
  await command("blackout", { on: asked }, { wait: true });
  asked = null;
  showTop();
}

export function mount() {
  byId("master").append(master.element);
  master.input.setAttribute("aria-label", "Master brightness");
  button.onclick = action(pressBlackout, () => (status?.blackout ? STAY_DARK_MS : undefined));
  byId("advice").onclick = ({ target }) => {
    if (byId("advice").classList.contains("open") && !target.closest("button")) return; // its text can be selected
    byId("advice").classList.toggle("open");
    showHints();
  };
  onLink((now) => {
    link = now;
    showTop();
    showHints();
  });
  onStatus((now) => {
    if (now.blackout && status && !status.blackout) darkSince = performance.now();
    status = now;
    fill(byId("name"), status.name);
    byId("name").title = status.name;
    fill(byId("version"), `pixelnode ${status.version}`);
    master.set(status.master);
    showTop();
    showHints();
  });
}
