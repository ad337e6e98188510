// The row that sets the staff password.

import { Action } from "../parts/action.js";
import { change, read } from "../parts/api.js";
import { Field } from "../parts/fields.js";
import { openForm } from "../parts/form.js";
import { html } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";
import { Item, muted, small } from "../parts/widgets.js";

const [ROUTE, POLL_MS] = ["api/password/staff", 30000];

export function StaffPassword() {
  const [{ set } = {}, again] = usePoll(async () => (await read(ROUTE)).data, POLL_MS);
  const choose = () =>
    openForm(null, (_, { password = "" }, edit) => ({
      title: "The staff password",
      body: html`
        <${Field} label="Password for staff" name="staff" autoComplete="off" required minlength="8" value=${password} onValue=${(text) => edit({ password: text })} />
        ${muted("Whoever unlocks this page with it gets big buttons for looks, playback, the master and Blackout, and nothing else.")}`,
      save: (send) => send("PUT", ROUTE, { password }).then(again).then(() => "The staff password is set"),
    }), { config: false });
  return html`<${Item} name="Staff password" about=${small(set ? "Opens looks, playback, the master and Blackout" : "None")}>
    ${set && html`<${Action} of="staff password" run=${() => change("DELETE", ROUTE).then(again)}>Remove<//>`}
    <${Action} of="staff password" run=${choose}>${set ? "Change" : "Set"}<//>
  <//>`;
}
