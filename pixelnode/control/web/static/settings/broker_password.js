// The MQTT broker's password, which the node keeps outside the config.

import { Field } from "../parts/fields.js";
import { openForm } from "../parts/form.js";
import { html } from "../parts/preact.js";
import { muted } from "../parts/widgets.js";

const ROUTE = "api/password/mqtt";

const build = ({ set }, { password = "" }, edit) => ({
  title: "The broker's password",
  body: html`
    <${Field} label="Password at the broker" name="password" type="password" autoComplete="new-password" required value=${password} onValue=${(text) => edit({ password: text })} />
    ${muted(set && "One is stored. ", "It goes with MQTT's User name, and stays on this node: it is in no config or backup.")}`,
  save: (send) => send("PUT", ROUTE, { password }).then(() => "The password is stored"),
  remove: set && ((send) => send("DELETE", ROUTE).then(() => "The password is removed")),
});

export const editBrokerPassword = () => openForm(ROUTE, build, { config: false });
