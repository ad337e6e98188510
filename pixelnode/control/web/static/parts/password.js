// The password: asking for it, keeping it, and Lock.
//
// Lock counts up a number that all of the device's tabs share, and a password is good only for the count at
// which it was typed. So Lock also reaches a tab that was asleep, or that is restored later.

import { byId, fill, notice } from "./dom.js";
import { Cancelled, send } from "./http.js";
import { device, tab } from "./storage.js";

const dialog = byId("password-dialog");

let typed = tab.get("password"); // {text, locks}
let unlocking = null;

const locks = () => device.get("locks") ?? 0;

export function password() {
  if (typed && typed.locks !== locks()) tab.set("password", (typed = null));
  return (typed ?? device.get("password"))?.text ?? null;
}

const show = () => fill(byId("lock"), password() == null ? "Unlock" : "Lock");

export function lock() {
  tab.set("password", (typed = null));
  device.set("password", null);
  device.set("locks", locks() + 1);
  show();
}

/** Rejects with Cancelled if the user closes the dialog. */
export function unlock() {
  return (unlocking ??= new Promise((resolve, reject) => {
    fill(byId("password-error"));
    dialog.onclose = () => {
      unlocking = null;
      byId("password").value = "";
      password() == null ? reject(new Cancelled()) : resolve();
    };
    dialog.showModal();
  }));
}

async function tryPassword(event) {
  event.preventDefault();
  const [text, button] = [byId("password").value, dialog.querySelector(".primary")];
  if (button.ariaBusy) return;
  button.ariaBusy = "true";
  try {
    await send("POST", "api/login", { password: text });
    tab.set("password", (typed = { text, locks: locks() }));
    if (byId("remember").checked) device.set("password", typed);
    show();
    dialog.close();
  } catch (error) {
    fill(byId("password-error"), notice("bad", error.message, error.fix));
    byId("password").select();
  } finally {
    button.ariaBusy = null;
  }
}

export function mount() {
  byId("lock").onclick = () => (password() == null ? unlock().catch(() => {}) : lock());
  byId("password-cancel").onclick = () => dialog.close();
  dialog.onsubmit = tryPassword;
  addEventListener("storage", show);
  document.addEventListener("visibilitychange", show);
  show();
}
