// The question before a config turns this page off, or moves it.

import { sentence } from "../parts/format.js";
import { Cancelled } from "../parts/http.js";

/** `save(query)` sends the config. It is called again with no query if the user accepts what the node has warned of. */
export async function keepingPage(save) {
  try {
    return await save("?keep_page");
  } catch (error) {
    if (error.status !== 428) throw error;
    if (!confirm(`${sentence(error.message)} ${sentence(error.fix)} Go on?`)) throw new Cancelled();
    return save("");
  }
}
