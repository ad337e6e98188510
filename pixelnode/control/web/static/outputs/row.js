// One output: its compact row, and the card that the row opens into.

import { aimLooksAt } from "../looks/targets.js";
import { action, command } from "../parts/api.js";
import { button, el, fill, meter, muted, notice, pill } from "../parts/dom.js";
import { current, dotted, duration, nanoseconds, ranges, showing, whole } from "../parts/format.js";
import { levelsDrawer, testDrawer, timingDrawer, timingIsAssumed } from "./drawers.js";
import { editOutput, lightOutput } from "./form.js";
import { openGuide } from "./guide.js";
import { Lights, Ribbon } from "./lights.js";
import { watch } from "./preview.js";

const LOSS = { hold: "It holds its last frame.", fade: "It is fading out.", pattern: "It shows its fallback pattern." };

const isLimited = (output) => output.limit < 0.995;

const models = ({ segments }) => segments.map(({ name }) => name).filter((name, n) => name !== `segment ${n + 1}`);

const address = ({ pixels, universes }) => dotted(`${whole(pixels)}\u00a0px`, universes.length > 0 && `U\u00a0${ranges(universes)}`);

const fact = (tone, value, label, extra) => el("div", { class: tone }, el("dt", {}, label, extra), el("dd", {}, value));

function timingFact(output) {
  if (!output.timing.length) return fact(null, "Clocked", "timing");
  const least = Math.min(...output.timing.map((pulse) => pulse.margin));
  const [tone, word] = least < 0 ? ["bad", "Outside"] : timingIsAssumed(output) ? [null, "Assumed"] : ["good", "In spec"];
  return fact(tone, word, `timing ${least < 0 ? "" : "+"}${nanoseconds(least)}`);
}

function facts(output) {
  const { current_ma, budget_ma, gain } = output;
  const [ceiling, tone] = [budget_ma ?? output.peak_ma, isLimited(output) && "warn"];
  const gainWords = output.gain_per_colour ? gain.join("·") : String(gain[0]);
  return [
    fact(null, `${whole(output.fps)} fps`, `of ${whole(Math.floor(output.max_fps))}`, meter("idle", output.fps / output.max_fps)),
    fact(tone, current(current_ma), `${budget_ma == null ? "peak" : "of"} ${current(ceiling)}`, meter(tone || "idle", current_ma / ceiling)),
    fact(null, gain.length ? gainWords : "–", gain.length ? "gain" : "no gain"),
    timingFact(output),
  ];
}

/** Why the strip does not simply show what is sent. */
function notes(output) {
  const { look, limit, limited_by, supply } = output;
  const limiter = limited_by === "supply" ? `supply ${supply}, which is at its limit` : "its own current budget";
  const lines = [
    isLimited(output) && `Dimmed to ${whole(limit * 100)}% by ${limiter}.`,
    LOSS[output.showing] && `No data${output.data_age == null ? "" : ` for ${duration(output.data_age)}`}. ${LOSS[output.showing]}`,
    look?.by === "loss" && look.visible && `No data. It shows the look ${look.name ?? "that it had"}.`,
    look && !look.visible && `The look ${look.name ?? "that is on"} waits underneath.`,
  ];
  const light = button("Light it", action(() => lightOutput(output.name)));
  return [
    output.error && notice("bad", output.error),
    output.dark === "new" && notice("warn", "New from xLights, and kept dark", "Check its chip, gain and supply under Edit first. ", light),
    output.dark === "setup" && notice("warn", "Kept dark until its pin is set up", "Run `sudo pixelnode setup CONFIG --apply`, and reboot."),
    output.dark === "empty" && notice("idle", "Dark, since xLights has no model on this port"),
    lines.map((line) => line && el("p", { class: "warn toned" }, line)),
  ];
}

class Card {
  constructor(output) {
    const { name } = output;
    this.output = output;
    this.parts = { about: muted(), facts: el("dl", { class: "facts" }), notes: el("div", { class: "notes" }), slot: el("div") };
    const lights = new Lights(output);
    this.unwatch = watch(name, lights);
    const identify = () => command("identify", { outputs: [name], seconds: this.output.identify ? 0 : 10 }, { wait: true });
    const opener = (label, make) => button(label, ({ target }) => this.toggle(target, make), { "aria-expanded": "false" });
    this.identify = button("Identify", action(identify));
    this.buttons = el(
      "div",
      { class: "buttons" },
      this.identify,
      opener("Test", () => testDrawer([name])),
      opener("Levels", levelsDrawer),
      opener("Timing", timingDrawer),
      button("Look", () => aimLooksAt(name)),
      button("Edit", action(() => editOutput(name))),
      button("Find order and length", action(() => openGuide(name)), { class: "wide" }),
    );
    const { about, facts, notes, slot } = this.parts;
    this.element = el("div", { class: "output-card" }, about, lights.element, facts, this.buttons, slot, notes);
  }

  toggle(pressed, make) {
    const opening = pressed.getAttribute("aria-expanded") === "false";
    for (const other of this.buttons.querySelectorAll("[aria-expanded]")) other.setAttribute("aria-expanded", opening && other === pressed);
    this.drawer = opening ? make(this.output) : null;
    this.drawer?.update([this.output]);
    this.parts.slot.replaceChildren(...(opening ? [this.drawer.element] : []));
  }

  update(output) {
    this.output = output;
    const wire = output.driver === "virtual" ? "virtual" : `${output.driver.toUpperCase()} ${output.pin}`;
    const personality = output.personality !== "pixels" && `${output.personality} personality`;
    fill(this.parts.about, dotted(output.chip, address(output), personality, output.effect, wire, output.look?.visible && output.look.name));
    fill(this.parts.facts, facts(output));
    fill(this.parts.notes, notes(output));
    fill(this.identify, output.identify ? "End identify" : "Identify");
    this.identify.setAttribute("aria-pressed", output.identify != null);
    this.drawer?.update([output]);
  }
}

export class Row {
  /** `remember(name, open)` is told when the user opens or closes it. */
  constructor(output, remember) {
    const ribbon = new Ribbon();
    this.output = output;
    this.unwatch = watch(output.name, ribbon);
    this.parts = { name: el("span", { class: "name" }), state: el("span", { class: "state" }), draw: el("span", { class: "draw" }) };
    const toggle = () => (remember(output.name, !this.card), this.update(this.output, !this.card));
    this.head = el("button", { class: "output-row", onclick: toggle }, this.parts.name, ribbon.element, this.parts.state, this.parts.draw);
    this.element = el("article", { class: "output", "aria-label": output.name }, this.head);
  }

  update(output, open) {
    this.output = output;
    const names = models(output).join(", ");
    fill(this.parts.name, el("b", {}, output.name), el("small", { title: names }, names || address(output)));
    fill(this.parts.state, pill(...(output.dark ? ["idle", "Kept dark"] : showing(output))));
    const dimmed = isLimited(output) ? ["warn", "limited"] : output.master < 100 && ["info", `at ${whole(output.master)}%`];
    fill(this.parts.draw, current(output.current_ma), dimmed && el("small", { class: `${dimmed[0]} toned` }, dimmed[1]));
    this.element.classList.toggle("failing", output.error != null);
    this.head.setAttribute("aria-expanded", open);
    if (open && !this.card) this.element.append((this.card = new Card(output)).element);
    if (!open) this.close();
    this.card?.update(output);
  }

  close() {
    this.card?.unwatch();
    this.card?.element.remove();
    this.card = null;
  }

  remove() {
    this.close();
    this.unwatch();
    this.element.remove();
  }
}
