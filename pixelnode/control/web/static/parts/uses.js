// The question before a file, a look or a playlist is replaced or deleted. The node says what uses it.

import { read } from "./api.js";
import { Cancelled } from "./http.js";

/** `kind` is upload, file, look or playlist. Resolves to `{losses, in_config, tag}`. */
export async function readUses(kind, name) {
  const { data, tag } = await read(`api/uses?${kind}=${encodeURIComponent(name)}`);
  return { ...data, tag };
}

/** A sentence to put after a question about the thing, or nothing. */
export const usedBy = (loss) => (loss?.words ? ` It is used by ${loss.words}.` : "");

export const withUsers = ({ name, words }) => (words ? `${name} (used by ${words})` : name);

/** The question before a file of this name is stored, or nothing if that replaces none. */
export function replacing(name, losses) {
  if (losses.every((loss) => loss.name === name)) return losses.length > 0 && `Replace ${name}?${usedBy(losses[0])}`;
  return `${name} would take the place of ${losses.map(withUsers).join(" and ")}. Replace ${losses.length > 1 ? "them" : "it"}?`;
}

/**
 * Asks `question(losses)`, unless that gives nothing, and then calls `act(headers, uses)`. The headers tie the
 * change to what was shown, so if someone else gets in between, the user is asked again. Rejects with Cancelled.
 */
export async function askFirst(kind, name, question, act) {
  for (let refusal, refused; ; ) {
    const uses = await readUses(kind, name);
    if (uses.tag === refused) throw refusal; // nothing new to show, so the refusal has another cause
    const words = question(uses.losses);
    if (words && !confirm(words)) throw new Cancelled();
    try {
      return await act({ "If-Match": uses.tag }, uses);
    } catch (error) {
      if (error.status !== 412) throw error;
      [refusal, refused] = [error, uses.tag];
    }
  }
}
