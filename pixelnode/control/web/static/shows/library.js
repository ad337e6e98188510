// The node's files and playlists, as /api/shows lists them.

import { onConfig, read } from "../parts/api.js";
import { whileShown } from "../parts/views.js";

export const SHOW_CONFIG = "api/shows/config";

const LIST_MS = 15000; // files also arrive by other ways than this page

const followers = [];

export const onLibrary = (follower) => followers.push(follower);

export async function readLibrary() {
  const { data } = await read("api/shows");
  for (const follower of followers) follower(data);
  return data;
}

export const relist = whileShown("shows", readLibrary, LIST_MS);
onConfig(relist);

export const fileAddress = (name) => `api/shows/files/${encodeURIComponent(name)}`;

export const lookNames = async () => (await read("api/looks")).data.looks.map(({ name }) => name);

/** A sentence to put after a question about the file, or nothing. */
export const uses = ({ used_by }) => (used_by.length ? ` It is used by ${used_by.map(({ kind, name }) => `the ${kind} ${name}`).join(", ")}.` : "");
