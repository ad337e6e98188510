// The System view's network: Wi-Fi, a static address, and a card's hotspot. Names of networks are foreign text.

import { Action } from "../parts/action.js";
import { read } from "../parts/api.js";
import { Field, Tick } from "../parts/fields.js";
import { openForm } from "../parts/form.js";
import { dotted } from "../parts/format.js";
import { html, useState } from "../parts/preact.js";
import { ROOT_MS, askRoot } from "../parts/remedies.js";
import { Button, CardHead, Item, Notice, muted, small } from "../parts/widgets.js";

const IPV4 = String.raw`(\d{1,3}\.){3}\d{1,3}`;
const AN_ADDRESS = { pattern: ` *${IPV4} *`, title: "An address, such as 192.168.1.1" };
const OTHER = ""; // no network has this name

export const readNetworks = async () => (await read("api/system/network", { timeout: ROOT_MS })).data;

const networksIf = (root_service) => (root_service ? readNetworks() : { interfaces: [], wifi: [] });

async function joinWifi(root_service, again) {
  const { wifi, country } = await networksIf(root_service);
  const words = ({ ssid, signal, security }) => [ssid, `${ssid} (${dotted(`${signal}%`, !security && "open")})`];
  const first = { listed: wifi[0]?.ssid ?? OTHER, ssid: "", key: "", country: country ?? new Intl.Locale(navigator.language).region ?? "" };
  const build = (_, draft, edit) => {
    const now = { ...first, ...draft };
    const field = (name, props) => html`<${Field} name=${name} value=${now[name]} onValue=${(text) => edit({ [name]: text })} ...${props} />`;
    const chosen = wifi.find(({ ssid }) => ssid === now.listed);
    const hasKey = !chosen || !!chosen.security;
    const request = {
      ssid: chosen?.ssid ?? now.ssid,
      key: hasKey ? now.key : "",
      country: now.country.toUpperCase(),
      wpa3: /^WPA3$/.test(chosen?.security),
      hidden: !chosen,
    };
    return {
      title: "Join Wi-Fi",
      verb: "Join",
      body: html`
        ${field("listed", { label: "Network", options: [...wifi.map(words), [OTHER, "Another…"]] })}
        ${!chosen && field("ssid", { label: "Its name", required: true })}
        ${hasKey && field("key", { label: "Key", type: now.shown ? "text" : "password", required: !!chosen })}
        ${hasKey && html`<${Tick} label="Show it" checked=${!!now.shown} onValue=${(shown) => edit({ shown })} />`}
        ${field("country", { label: "Country", required: true, pattern: "[A-Za-z]{2}", title: "Two letters, such as GB or US", maxlength: 2 })}
        ${muted("If you reach the page by Wi-Fi, join the same network afterwards, and open the page there. If the node cannot join, it goes back to what it had.")}`,
      save: () => askRoot("network", { wifi: request }).then(again).then(() => `Joining ${request.ssid}`),
    };
  };
  await openForm(null, build, { config: false });
}

async function setAddress({ name, addresses }, root_service, again, onTrial) {
  const known = (await networksIf(root_service)).interfaces.find((each) => each.name === name);
  const first = { method: "static", address: addresses[0] ?? "", gateway: known?.gateway ?? "", dns: known?.dns ?? "" };
  const build = (_, draft, edit) => {
    const now = { ...first, ...draft };
    const field = (key, props) => html`<${Field} name=${key} value=${now[key]} onValue=${(text) => edit({ [key]: text })} ...${props} />`;
    const typed = now.address.trim();
    const fixed = { address: typed.includes("/") ? typed : `${typed}/24`, gateway: now.gateway.trim() || null, dns: now.dns.trim() || null };
    async function save() {
      await askRoot("network", { ipv4: { interface: name, ...(now.method === "static" && fixed) } });
      onTrial(now.method === "static" ? fixed.address.split("/")[0] : null);
      again();
    }
    return {
      title: `The address of ${name}`,
      verb: "Try it",
      body: html`
        ${known?.state === "connected" && muted(known.static ? "It is static now." : "It comes from the router now.")}
        ${field("method", { label: "Kind", options: [["static", "Static"], ["dhcp", "From the router (DHCP)"]] })}
        ${now.method === "static" && html`
          ${field("address", { label: "Address", required: true, placeholder: "192.168.1.50/24", pattern: ` *${IPV4}(/[0-9.]+)? *`, title: "An address, such as 192.168.1.50/24" })}
          ${field("gateway", { label: "Gateway", placeholder: "none, and so no time server", ...AN_ADDRESS })}
          ${field("dns", { label: "DNS", placeholder: "the gateway", ...AN_ADDRESS })}`}
        ${muted("Open the page at the new address, and press Keep this address within two minutes. Otherwise the old one comes back.")}`,
      save,
    };
  };
  await openForm(null, build, { config: false });
}

function Change({ state, what, cause, seconds, again }) {
  if (state === "working") return html`<${Notice} tone="info" cause="Under way: ${what}" />`;
  if (state === "failed") return html`<${Notice} tone="warn" cause="Undone: ${what}" fix=${cause} />`;
  if (state === "done") return html`<${Notice} tone="good" cause="Done: ${what}" />`;
  return html`<${Notice} tone="warn" cause="On trial: ${what}" fix="It is undone in ${seconds} s.">
    <span class="actions"><${Action} class="primary" run=${() => askRoot("network", { keep: true }).then(again)}>Keep this address<//></span>
  <//>`;
}

export function Network({ network: { interfaces, hotspot, change }, hostname, card, root_service, again }) {
  const [[moved, setMoved], [secret, setSecret]] = [useState(null), useState()];
  const row = (each) => html`<${Item} key=${each.name} name=${each.name} about=${small(each.addresses.join(", ") || (each.up ? "No address" : "Not connected"))}>
    <${Action} of=${each.name} run=${() => setAddress(each, root_service, again, (ip) => setMoved(ip ?? `${hostname}.local`))}>Address<//>
  <//>`;
  const there = moved && moved !== location.hostname && change?.state !== "failed" && `http://${moved}${location.port && ":"}${location.port}/#/system`;
  const about = secret ? `${secret.ssid}, with the key ${secret.key}` : secret === null ? "This Pi has no Wi-Fi" : hotspot ? "Open now" : "It opens when there is no network";
  return html`<div id="network" class="card padded">
    <${CardHead} title="Network"><${Action} run=${() => joinWifi(root_service, again)}>Join Wi-Fi<//><//>
    ${interfaces.map(row)}
    ${card && html`<${Item} name="Hotspot" about=${small(about)}>
      ${secret ? html`<${Button} onClick=${() => setSecret()}>Hide its key<//>` : html`<${Action} run=${async () => setSecret((await readNetworks()).hotspot)}>Show its key<//>`}
    <//>`}
    <div class="stack" aria-live="polite">
      ${change && html`<${Change} ...${change} again=${again} />`}
      ${there && html`<${Notice} tone="info" cause="The page at its new address"><a href=${there}>${there}</a><//>`}
    </div>
  </div>`;
}
