// Saving a change to an output. The node first says what else it would move, and the user chooses.

import { change, read } from "../parts/api.js";
import { ask } from "../parts/dialogs.js";
import { dotted } from "../parts/format.js";
import { Failure } from "../parts/http.js";
import { html } from "../parts/preact.js";
import { muted } from "../parts/widgets.js";

export const OUTPUTS = "api/config/outputs";

const MOST_LISTED = 40;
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

function answers({ others, apart }) {
  const warned = ({ warnings: [first] }) => first && `But then ${first.cause}.`;
  const start = apart && [apart.start.universe && `universe ${apart.start.universe}`, apart.start.show_channel && `show channel ${apart.start.show_channel}`];
  const ways = [
    apart && { value: "apart", label: "Keep the other outputs, and move this one", about: `It then starts at ${start.filter(Boolean).join(" and ")}.` },
    others && { value: "others", label: "Keep them where they are", about: warned(others) ?? "Their names and addresses are written into the config." },
    { value: null, label: "Let them move", about: "The desk and xLights must be changed to match." },
  ].filter(Boolean);
  return [{ ...ways[0], look: "primary" }, ...ways.slice(1)];
}

/** `send` is a form's. Rejects with Cancelled if the user goes back. */
export async function saveOutput(send, method, path, keys) {
  const { data } = await send(method, `${path}?preview`, keys);
  const question = [muted("These follow on from their place in the list, so they would change too:"), moveList(data.moves)];
  const keep = data.moves.length ? await ask("This moves more than you changed", question, answers(data.keep)) : null;
  await send(method, keep ? `${path}?keep=${keep}` : path, keys);
}

/** Changes an output outside the form. `keys(written)` gives the changes. */
export async function changeOutput(name, keys) {
  const { data, tag } = await read(OUTPUTS);
  const index = data.names.indexOf(name);
  if (index < 0) throw new Failure(404, { error: `${name} is no longer in the config` });
  const send = (method, path, json) => change(method, path, { json, headers: { "If-Match": tag } });
  await saveOutput(send, "PATCH", `${OUTPUTS}/${index}`, keys(data.outputs[index]));
}
