// Saving a change to an output or a setting. The node first says which nodes share it, what else it would move and
// what it would warn of, and the user chooses.

import { change, read } from "../parts/api.js";
import { ask } from "../parts/dialogs.js";
import { dotted } from "../parts/format.js";
import { Failure } from "../parts/http.js";
import { html } from "../parts/preact.js";
import { muted, notices } from "../parts/widgets.js";
import { pageSentence, placeWords } from "../parts/wording.js";

export const OUTPUTS = "api/config/outputs";

const MOST_LISTED = 40;
const MOST_WARNINGS = 3;
const WORDS = { name: "name", universe: "universe/channel", show_channel: "show channel", gpio: "GPIO", port: "xLights port" };

export function moveList(moves) {
  const lines = new Map();
  for (const { output, segment, key, before, after } of moves) {
    const who = segment ? `${output} (${segment})` : output;
    lines.set(who, [...(lines.get(who) ?? []), `${WORDS[key] ?? key} ${before}\u00a0→\u00a0${after}`]);
  }
  const listed = [...lines].slice(0, MOST_LISTED).map(([who, what]) => html`<li><bdi>${who}</bdi><small>${dotted(...what)}</small></li>`);
  return html`<ul class="moves">${listed}${lines.size > MOST_LISTED && html`<li>and ${lines.size - MOST_LISTED} more</li>`}</ul>`;
}

const warned = ({ warnings: [first, ...others] }) => first && `But then ${pageSentence(first.cause)}${others.length ? ` (and ${others.length} more)` : ""}.`;

function answers(preview) {
  const { others, apart } = preview.keep;
  const start = apart && [apart.start.universe && `universe ${apart.start.universe}`, apart.start.show_channel && `show channel ${apart.start.show_channel}`];
  const ways = [
    apart && { value: "apart", label: "Keep the other outputs, and move this one", about: `It then starts at ${start.filter(Boolean).join(" and ")}. ${warned(apart) ?? ""}` },
    others && { value: "others", label: "Keep them where they are", about: warned(others) ?? "Their names and addresses are written into the config." },
    preview.moves.length
      ? { value: null, label: "Let them move", about: `The desk and xLights must be changed to match. ${warned(preview) ?? ""}` }
      : { value: null, label: "Save it as it is" },
  ].filter(Boolean);
  const advised = ways.find(({ value }) => !(preview.keep[value] ?? preview).warnings.length) ?? (apart && ways[0]);
  return ways.map((way) => (way === advised ? { ...way, look: "primary" } : way));
}

/** The output is the one that is being saved, unless the cause names another. */
const byField = ({ key, cause, fix }) => ({ cause: `${placeWords(key.replace(/^outputs\[\d+\]\./, ""))}: ${cause}`, fix });

function question({ moves, warnings }) {
  if (moves.length) return ["This moves more than you changed", [muted("These follow on from their place in the list, so they would change too:"), moveList(moves)]];
  return ["Is this what you mean?", notices("warn", warnings.slice(0, MOST_WARNINGS).map(byField))];
}

const askWho = (nodes) =>
  ask("Other nodes share this", muted(`In the config file it is also for ${nodes.join(", ")}.`), [
    { value: "all", label: "Change it for all of them", about: "The others get the change when this file is pushed to them." },
    { value: "own", label: "Change it for this node only", about: "It gets its own copy, which later changes to the shared one do not reach." },
  ]);

/** `send` is a form's. Resolves to the warnings that the change has brought, or rejects with Cancelled if the user goes back. */
export async function saveAsking(send, method, path, keys) {
  const preview = async (scope) => (await send(method, `${path}?preview&scope=${scope}`, keys)).data;
  const forAll = await preview("all");
  const scope = forAll.shared ? await askWho(forAll.shared) : "all";
  const data = scope === "all" ? forAll : await preview(scope);
  const keep = data.moves.length || data.warnings.length ? await ask(...question(data), answers(data)) : null;
  await send(method, `${path}?scope=${scope}${keep ? `&keep=${keep}` : ""}`, keys);
  return (data.keep[keep] ?? data).warnings;
}

/** Changes an output outside the form. `keys(written)` gives the changes. Resolves as `saveAsking` does. */
export async function changeOutput(name, keys) {
  const { data, tag } = await read(OUTPUTS);
  const index = data.names.indexOf(name);
  if (index < 0) throw new Failure(404, { error: `${name} is no longer in the config` });
  const send = (method, path, json) => change(method, path, { json, headers: { "If-Match": tag } });
  return saveAsking(send, "PATCH", `${OUTPUTS}/${index}`, keys(data.outputs[index]));
}
