// The password: asking for it, keeping it, and Lock.
//
// Lock counts up a number that all of the device's tabs share, and a password is good only for the count at
// which it was typed. So Lock also reaches a tab that was asleep, or that is restored later.

import { openDialog } from "./dialogs.js";
import { Cancelled, send } from "./http.js";
import { html, useState } from "./preact.js";
import { device, tab } from "./storage.js";
import { Store, useStore } from "./store.js";
import { Button, Notice, failure } from "./widgets.js";

let typed = tab.get("password"); // {text, locks, staff}
let unlocking = null;

const locks = () => device.get("locks") ?? 0;

export function password() {
  if (typed && typed.locks !== locks()) tab.set("password", (typed = null));
  return (typed ?? device.get("password"))?.text ?? null;
}

const unlocked = new Store(false); // by the owner
const isStaffs = () => password() != null && !!(typed ?? device.get("password")).staff;

/** Whether the page was unlocked with the staff password. */
export const staff = new Store(isStaffs());
const show = () => (staff.set(isStaffs()), unlocked.set(password() != null && !isStaffs()));
show();
addEventListener("storage", show);
document.addEventListener("visibilitychange", show);

export function lock() {
  tab.set("password", (typed = null));
  device.set("password", null);
  device.set("locks", locks() + 1);
  show();
}

/** For a password that the node has taken. */
export function keepPassword(text, onDevice = false, staff = false) {
  tab.set("password", (typed = { text, locks: locks(), staff }));
  if (onDevice) device.set("password", typed);
  show();
}

const HELP = {
  card: html`If you have lost it, save a new one as <code>pixelnode-password.txt</code> on the card's boot drive, and start the Pi.`,
  other: html`Run <code>pixelnode password</code> on the node to see its password. The demo prints its own.`,
};

function PasswordForm({ dialog }) {
  const [{ busy, error }, setState] = useState({});
  async function submit(event) {
    event.preventDefault();
    if (busy) return;
    const { password: input, remember } = event.target.elements;
    const text = input.value;
    setState({ busy: true, error });
    try {
      const { data } = await send("POST", "api/login", { password: text });
      keepPassword(text, remember.checked, !!data.staff);
      dialog.close();
    } catch (error) {
      setState({ error });
      input.select();
    }
  }
  return html`<form onSubmit=${submit}>
    <h2 id="password-title">Unlock this node</h2>
    <p class="muted">${HELP["card" in document.body.dataset ? "card" : "other"]}</p>
    <label>Password <input id="password" type="password" autocomplete="current-password" required /></label>
    <label class="tick"><input id="remember" type="checkbox" /> Remember on this device</label>
    <div id="password-error" role="alert">${error && failure(error)}</div>
    <div class="actions"><${Button} class="quiet" onClick=${() => dialog.close()}>Cancel<//><button class="primary" aria-busy=${busy}>Unlock</button></div>
  </form>`;
}

/** Rejects with Cancelled if the user closes the dialog. */
export async function unlock() {
  await (unlocking ??= openDialog("password", (dialog) => html`<${PasswordForm} dialog=${dialog} />`));
  unlocking = null;
  if (password() == null) throw new Cancelled();
}

/** Draws its children only while the page is unlocked, so Lock also takes them off the screen. */
export const Private = ({ what, children }) =>
  useStore(unlocked)
    ? children
    : html`<${Notice} tone="idle" cause="${what} needs the password"><${Button} onClick=${() => unlock().catch(() => {})}>Enter it<//><//>`;

export const LockButton = () =>
  html`<${Button} id="lock" class="quiet" onClick=${() => (password() == null ? unlock().catch(() => {}) : lock())}>${useStore(unlocked) | useStore(staff) ? "Lock" : "Unlock"}<//>`;
