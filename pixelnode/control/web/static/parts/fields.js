// A form's controls for the keys of one mapping in the config, where every scalar is text.
//
// A field is {key, label} with any of: `hint` (stands in an empty field), `options` (values, or [value, words]
// pairs), `needed`, `flag`, `list`, `mode` (the phone's keyboard), `note`, `look` (a class for its width).

import { el } from "./dom.js";

export const isTrue = (text) => /^(true|yes|on|1)$/i.test(text ?? "");

export const PLAIN = { autocapitalize: "off", autocomplete: "off", spellcheck: "false" };

/** A value that is not among the options is added to them, so that opening a form changes nothing. */
export function select(options, chosen, attributes = {}) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [String(option), String(option)]));
  const spelt = (pairs.find(([value]) => value === chosen) ?? pairs.find(([value]) => value.toLowerCase() === chosen.toLowerCase()))?.[0];
  if (spelt == null) pairs.push([chosen, chosen]);
  return el("select", attributes, pairs.map(([value, words]) => el("option", { value, selected: value === (spelt ?? chosen) }, words)));
}

let labels = 0;

/** The label stands beside its control: around a select, it would take in the words of every option. */
export function labelled(words, input, look = "field") {
  input.id = `field-${++labels}`;
  return el("div", { class: look }, el("label", { for: input.id }, words), input);
}

function control(field, written) {
  const text = [written ?? ""].flat().join(", ");
  if (field.flag) return el("input", { type: "checkbox", checked: isTrue(text) });
  if (!field.options) return el("input", { value: text, placeholder: field.hint, inputmode: field.mode, ...PLAIN });
  const blank = ["", field.hint ? `(${field.hint})` : "Choose…"];
  return select([...(field.needed && text ? [] : [blank]), ...field.options], text);
}

const valueOf = (input) => (input.type === "checkbox" ? String(input.checked) : input.value.trim());

function typed(field, text) {
  const parts = text.replace(/^\[|\]$/g, "").trim().split(/\s*,\s*|\s+(?=\d)/);
  // "5,2mA" is a decimal comma and no list: the node says so.
  return field.list && parts.length > 2 ? parts : text || null;
}

/** `draft` has what the user had changed in an earlier form. `changes()` has null for a key that was cleared. */
export function fieldset(fields, written, draft = {}) {
  const rows = fields.map((field) => {
    const first = valueOf(control(field, written[field.key]));
    const input = control(field, field.key in draft ? draft[field.key] : written[field.key]);
    Object.assign(input, { name: field.key, required: field.needed ?? false });
    const note = el("small", {}, field.note);
    const label = field.flag ? el("label", { class: "tick" }, input, field.label) : labelled(field.label, input);
    const element = el("div", { class: field.look }, label, note);
    return { field, input, note, element, first, value: () => valueOf(input) };
  });
  const changed = () => rows.filter((row) => row.value() !== row.first);
  return {
    rows,
    row: (key) => rows.find((row) => row.field.key === key),
    element: el("div", { class: "fields" }, rows.map((row) => row.element)),
    changes: () => Object.fromEntries(changed().map((row) => [row.field.key, typed(row.field, row.value())])),
  };
}

/** `keys` with the changes made. */
export const changed = (keys, changes) => Object.fromEntries(Object.entries({ ...keys, ...changes }).filter(([, value]) => value != null));

export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export const fold = (title, open, ...content) => el("details", { open }, el("summary", {}, title), ...content);
