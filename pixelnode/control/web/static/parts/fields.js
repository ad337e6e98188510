// A form's controls for the keys of one mapping in the config, where every scalar is text.
//
// A field is {key, label} with any of: `hint` (stands in an empty field), `options` (values, or [value, words]
// pairs), `needed`, `flag`, `list`, `mode` (the phone's keyboard), `note`, `look` (a class for its width), `hidden`.

import { html, useState } from "./preact.js";

export const isTrue = (text) => /^(true|yes|on|1)$/i.test(text);

const pairsOf = (options) => options.map((option) => (Array.isArray(option) ? option : [String(option), String(option)]));

/** Text that a phone leaves as it is typed. */
export const PLAIN = { autoCapitalize: "off", autoComplete: "off", spellCheck: "false" };

/** A first value that is not among the options is added to them, so that opening a form changes nothing. */
export function Select({ options, value, onValue, ...props }) {
  const pairs = pairsOf(options);
  const offered = (text) => pairs.some(([each]) => each === text);
  const [unusual] = useState(offered(value) ? null : value);
  for (const own of [unusual, value]) if (own != null && !offered(own)) pairs.push([own, own]);
  return html`<select value=${value} onChange=${({ target }) => onValue(target.value)} ...${props}>
    ${pairs.map(([each, words]) => html`<option key=${each} value=${each}>${words}</option>`)}
  </select>`;
}

export const Input = ({ onValue, ...props }) => html`<input onInput=${({ target }) => onValue(target.value)} ...${PLAIN} ...${props} />`;

export const Tick = ({ label, onValue, ...props }) =>
  html`<label class="tick"><input type="checkbox" onChange=${({ target }) => onValue(target.checked)} ...${props} />${label}</label>`;

let labels = 0;

/** A Select if it has `options`, or else an Input. The label stands beside it: around a select, it would take in every option's words. */
export function Field({ label, look = "field", ...props }) {
  const [id] = useState(() => `field-${++labels}`);
  return html`<div class=${look}><label for=${id}>${label}</label><${props.options ? Select : Input} id=${id} ...${props} /></div>`;
}

function control({ label, flag, options, hint, mode, needed }, text, first, props) {
  if (flag) return html`<${Tick} label=${label} name=${props.name} checked=${text === "true"} onValue=${(on) => props.onValue(String(on))} />`;
  const blank = needed && first ? [] : [["", hint ? `(${hint})` : "Choose…"]];
  const kind = options ? { options: [...blank, ...options] } : { placeholder: hint, inputmode: mode };
  return html`<${Field} label=${label} value=${text} required=${needed} ...${kind} ...${props} />`;
}

/** A written value as its control shows it. */
function asShown({ flag, options = [] }, written) {
  const [text, values] = [[written ?? ""].flat().join(", "), pairsOf(options).map(([value]) => value)];
  if (flag) return String(isTrue(text));
  return values.includes(text) ? text : (values.find((value) => value.toLowerCase() === text.toLowerCase()) ?? text);
}

/** What the page itself writes is taken back: a count as 1,200, and a gain as 4·4·3. */
function asWritten(field, text) {
  if (field.mode === "numeric" && /^[1-9]\d{0,2}(,\d{3})+$/.test(text)) return text.replaceAll(",", "");
  const parts = text.replace(/^\[|\]$/g, "").trim().split(/\s*[,·]\s*|\s+(?=\d)/);
  // "5,2mA" is a decimal comma and no list: the node says so.
  return field.list && parts.length > 2 ? parts : text || null;
}

/**
 * `typed` has the text of each field that the user has changed, and `onTyped(typed, key)` gets the next such mapping.
 * `changes` has null for a key that was cleared. An input's name is `prefix` and its key.
 */
export function fieldset(fields, written, typed = {}, onTyped, prefix = "") {
  const first = Object.fromEntries(fields.map((field) => [field.key, asShown(field, written[field.key])]));
  const text = (key) => typed[key] ?? first[key];
  const value = (key) => text(key)?.trim();
  const row = (field) => {
    const { key, look, note, hidden } = field;
    const onValue = (now) => onTyped(changed(typed, { [key]: now === first[key] ? null : now }), key);
    return !hidden && html`<div key=${key} class=${look}>${control(field, text(key), first[key], { name: prefix + key, onValue })}<small>${note}</small></div>`;
  };
  const edited = fields.filter(({ key }) => value(key) !== first[key].trim());
  return {
    value,
    changes: Object.fromEntries(edited.map((field) => [field.key, asWritten(field, value(field.key))])),
    element: html`<div class="fields">${fields.map(row)}</div>`,
  };
}

/** `keys` with the changes made. */
export const changed = (keys, changes) => Object.fromEntries(Object.entries({ ...keys, ...changes }).filter(([, value]) => value != null));

export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export const isEmpty = (keys) => !Object.keys(keys).length;
