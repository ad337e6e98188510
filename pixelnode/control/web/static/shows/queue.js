// The requests that wait, and the way to add one.

import { Command } from "../parts/action.js";
import { Select } from "../parts/fields.js";
import { html, useState } from "../parts/preact.js";
import { useStore } from "../parts/store.js";
import { Fold } from "../parts/widgets.js";
import { library } from "./library.js";

function waiting({ id, name, playlist }) {
  return html`<li key=${id}>
    <div><bdi>${playlist ? `Playlist: ${name}` : name}</bdi></div>
    <${Command} name="shows/queue/remove" json=${{ id }} class="quiet icon" title="Take out" aria-label="Take out of the queue: ${name}">✕<//>
  </li>`;
}

export function Queue({ queue }) {
  const { files = [], playlists = [] } = useStore(library) ?? {};
  const offers = [
    ...files.filter((file) => !file.error && file.kind !== "map").map(({ name }) => [JSON.stringify({ sequence: name }), name]),
    ...playlists.map(({ name }) => [JSON.stringify({ playlist: name }), `Playlist: ${name}`]),
  ];
  const [picked, pick] = useState(null);
  const chosen = offers.find(([value]) => value === picked)?.[0] ?? offers[0]?.[0];
  return html`<div id="queue">
    ${queue.length > 0 && html`<ol class="order" aria-label="Queue">${queue.map(waiting)}</ol>`}
    ${chosen && html`<${Fold} title="Request a song"><div class="request">
      <${Select} aria-label="Song to request" options=${offers} value=${chosen} onValue=${pick} />
      <${Command} name="shows/queue" json=${JSON.parse(chosen)}>Add to the queue<//>
      <${Command} name="shows/queue" json=${{ ...JSON.parse(chosen), now: true }}>At once<//>
    </div><//>`}
  </div>`;
}
