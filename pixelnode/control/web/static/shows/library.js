// The node's files and playlists, as /api/shows lists them.

import { read } from "../parts/api.js";
import { Store } from "../parts/store.js";

export const SHOW_CONFIG = "api/shows/config";

export const library = new Store(null);

export async function readLibrary() {
  library.set((await read("api/shows")).data);
  return library.value;
}

export const fileAddress = (name) => `api/shows/files/${encodeURIComponent(name)}`;

export const lookNames = async () => (await read("api/looks")).data.looks.map(({ name }) => name);
