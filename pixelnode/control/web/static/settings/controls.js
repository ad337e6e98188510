// The control for any key of the config, drawn from its shape in /api/config/schema. No key is named here.
//
// A control gets its `shape`, its `value`, and `onValue`, which takes null to leave the key out. `path` is the key as
// the node's problems name it, such as `forward[0].port`. `inherits` says whose value a key has if it is left out.

import { Field, Select, Tick, changed, isEmpty, isTrue, same } from "../parts/fields.js";
import { createContext, html, useContext, useLayoutEffect, useRef, useState } from "../parts/preact.js";
import { useStore } from "../parts/store.js";
import { Button, notices, small } from "../parts/widgets.js";
import { asList, fromLine, isMapping, oneLine } from "./values.js";

/** `names` are those that a field can offer, and `problems` is a Store of what the node has refused. */
export const Surroundings = createContext();

const MOST_OPEN = 2; // a list of this few sections starts unfolded
const CONTAINERS = ["section", "list", "mapping"];
const EXAMPLES = { duration: "such as 1s or 500ms", current: "such as 4A or 500mA" };

export const isPlain = ({ kind, item }) => !CONTAINERS.includes((kind === "list" ? item : { kind }).kind);

export const isAt = (key, path) => key === path || key.startsWith(`${path}.`) || key.startsWith(`${path}[`);

const useProblems = (path, deep) => useStore(useContext(Surroundings).problems).filter(({ key }) => (deep ? isAt(key, path) : key === path));

/** A field with its description, and under that the node's problems with it. The form's first problem comes into view.
 * A `quiet` one leaves the problems of its own path to the section around it. */
function Described({ path, description, deep = true, quiet = false, look = "", children }) {
  const [box, problems, [first]] = [useRef(), useProblems(path, deep), useContext(Surroundings).problems.value];
  useLayoutEffect(() => {
    const input = deep && box.current.querySelector("input, select");
    if (input) problems.length ? input.setAttribute("aria-invalid", "true") : input.removeAttribute("aria-invalid");
    if (problems.includes(first)) box.current.scrollIntoView({ block: "center" });
  }, [problems[0]]);
  return html`<div ref=${box} class="setting ${look}" data-key=${path}>${children}${small(description)}${notices("bad", quiet ? problems.filter(({ key }) => key !== path) : problems)}</div>`;
}

let offers = 0;

function Typed({ shape, label, value, onValue, path, inherits }) {
  const { kind, least, most, unit, required } = shape;
  const names = useContext(Surroundings).names[shape.names] ?? [];
  const [[typed, setTyped], [id]] = [useState(null), useState(() => `offers-${++offers}`)];
  const read = (text) => (kind === "value" ? fromLine(text.trim()) : text.trim()) || null;
  const range = most != null && `${least} to ${most}`;
  const hint = required ? ["needed", EXAMPLES[kind] ?? range].filter(Boolean).join(": ") : (inherits ?? shape.default ?? EXAMPLES[kind] ?? range);
  return html`<${Field} label=${unit ? `${label}, ${unit}` : label} name=${path} placeholder=${hint || ""} list=${names.length ? id : null}
      inputmode=${least >= 0 ? { whole: "numeric", number: "decimal" }[kind] : null}
      value=${typed != null && same(read(typed), value ?? null) ? typed : oneLine(value)} onValue=${(text) => (setTyped(text), onValue(read(text)))} />
    ${names.length > 0 && html`<datalist id=${id}>${names.map((name) => html`<option value=${name} />`)}</datalist>`}`;
}

function Choice({ shape, label, value, onValue, path, inherits }) {
  const unset = shape.required ? "Choose…" : `(${inherits ?? shape.default ?? "not set"})`;
  const chosen = shape.choices.find((choice) => choice === oneLine(value).toLowerCase()) ?? oneLine(value);
  return html`<${Field} label=${label} name=${path} options=${[["", unset], ...shape.choices]} value=${chosen} onValue=${(text) => onValue(text || null)} />`;
}

/** A tick, or three choices where the key has no default of its own. Ticking it back leaves it as it was written. */
function Flag({ shape, label, value, onValue, path, inherits }) {
  const [first] = useState(value ?? null);
  if (inherits || shape.default == null) {
    const options = [["", `(${inherits ?? "not set"})`], ["true", "Yes"], ["false", "No"]];
    return html`<${Field} label=${label} name=${path} options=${options} value=${value == null ? "" : String(isTrue(value))} onValue=${(text) => onValue(text || null)} />`;
  }
  const isOn = (written) => isTrue(written ?? shape.default);
  return html`<${Tick} label=${label} name=${path} checked=${isOn(value)} onValue=${(on) => onValue(on === isOn(first) ? first : String(on))} />`;
}

/** A verb alone, or a mapping of one verb to a name. */
function Command({ shape: { verbs }, label, value, onValue, path }) {
  const [written, name] = isMapping(value) ? (Object.entries(value)[0] ?? [""]) : [value ?? ""];
  const verb = written.toLowerCase();
  const choose = (next) => onValue(verbs[next] ? { [next]: "" } : next || null);
  return html`<div class="command">
    <${Select} aria-label=${label} name=${path} options=${[["", "Choose…"], ...Object.keys(verbs)]} value=${verb} onValue=${choose} />
    ${verbs[verb] && html`<${Typed} shape=${{ kind: "text", names: verbs[verb], required: true }} label="${label}: name" path="${path}.${verb}" value=${name || null} onValue=${(text) => onValue({ [verb]: text ?? "" })} />`}
  </div>`;
}

const Plain = (props) => html`<${{ choice: Choice, flag: Flag, command: Command }[props.shape.kind] ?? Typed} ...${props} />`;

/** Its content is drawn only while it is open, since a node may have a thousand looks. A problem inside opens it. */
function Group({ title, path, open, children }) {
  const [[isOpen, setOpen], [problem]] = [useState(open), useProblems(path, true)];
  useLayoutEffect(() => void (problem && setOpen(true)), [problem]);
  return html`<details class="group" data-key=${path} open=${isOpen} onToggle=${({ target }) => setOpen(target.open)}><summary><bdi>${title}</bdi></summary>${isOpen && children}</details>`;
}

function Key({ shape, ...props }) {
  const { kind, label, description } = shape;
  const { path, value } = props;
  if (!CONTAINERS.includes(kind)) return html`<${Described} path=${path} description=${description}><${Plain} shape=${shape} label=${label} ...${props} /><//>`;
  const inside = html`<${Control} shape=${shape} ...${props} />`;
  if (isPlain(shape)) return html`<div class="setting wide"><span class="caption">${label}</span>${small(description)}${inside}</div>`;
  return html`<${Group} title=${label} path=${path} open=${value != null && asList(value).length <= MOST_OPEN}>${small(description)}${inside}<//>`;
}

/** Some sections may be written as one value, such as a hat's name. Without a `shorthand` key, that is shown as it stands, and is what an empty one offers. */
function Section({ shape, value, onValue, path, inherits = shape.inherits, first }) {
  const isBare = Boolean(value) && !isMapping(value);
  const [wantsKeys, setWantsKeys] = useState(null);
  if (!shape.shorthand && !isMapping(value) && !(wantsKeys ?? !(isBare || shape.names))) {
    return html`<div class="settings">${first}<${Described} path=${path} quiet><${Typed} shape=${{ kind: "value", names: shape.names }} label="In short" path=${path} value=${value} onValue=${(next) => (setWantsKeys(false), onValue(next))} /><//>
      <div class="wide"><${Button} onClick=${() => (setWantsKeys(true), onValue(null))}>Give each key instead<//></div></div>`;
  }
  const keys = isBare ? { [shape.shorthand]: value } : value || {};
  function set(key, next) {
    const now = changed(keys, { [key]: next });
    onValue(isEmpty(now) ? null : isBare && same(Object.keys(now), [shape.shorthand]) ? now[shape.shorthand] : now);
  }
  const control = (each) =>
    html`<${Key} key=${each.key} shape=${each} path=${path ? `${path}.${each.key}` : each.key} value=${keys[each.key]} onValue=${(next) => set(each.key, next)} inherits=${each.key === "name" ? undefined : inherits} />`;
  return html`<div class="settings">${first}${shape.keys.map(control)}</div>`;
}

let rowsMade = 0;

/** A key for each row that outlasts the removal of another, so that its fold and its focus stay with it. */
function useRows(count) {
  const [rows, { problems }, before] = [useRef([]).current, useContext(Surroundings), useRef(count).current];
  while (rows.length < count) rows.push({ id: ++rowsMade, open: rows.length >= before || before <= MOST_OPEN });
  return [rows, (n) => (rows.splice(n, 1), problems.set([]))]; // the problems go by the rows' places
}

function List({ shape: { item, label }, value, onValue, path }) {
  const items = asList(value);
  const [rows, forget] = useRows(items.length);
  const isSection = item.kind === "section";
  const set = (next) => onValue(!next.length ? null : next.length === 1 && !isSection && next[0] && value && !Array.isArray(value) ? next[0] : next);
  function row(each, n) {
    const [at, title] = [`${path}[${n}]`, `${label} ${n + 1}`];
    const props = { shape: item, path: at, value: each, onValue: (next) => set(items.with(n, next ?? (isSection ? {} : null))) };
    const remove = html`<${Button} class="quiet" of=${title} onClick=${() => (forget(n), set(items.toSpliced(n, 1)))}>Remove<//>`;
    if (isSection) return html`<${Group} key=${rows[n].id} title=${each?.name ?? title} path=${at} open=${rows[n].open || isEmpty(each)}><${Control} ...${props} />${remove}<//>`;
    return html`<${Described} key=${rows[n].id} path=${at} look="entry"><${Plain} label=${title} ...${props} />${remove}<//>`;
  }
  return html`<div class="entries">${items.map(row)}<${Button} of="to ${label}" onClick=${() => set([...items, isSection ? {} : null])}>Add<//></div>`;
}

/** A name is taken when its field is left, since half of it may be another entry's. */
function EntryName({ name, taken, onName }) {
  const [typed, setTyped] = useState(null);
  function leave({ target }) {
    const text = target.value.trim();
    const isFree = text && (text === name || !taken.includes(text));
    target.setCustomValidity(isFree ? "" : "Give it a name that no other has.");
    if (isFree) (setTyped(null), onName(text));
  }
  return html`<${Field} label="Name" value=${typed ?? name} onValue=${setTyped} onChange=${leave} />`;
}

function Mapping({ shape: { item, label }, value, onValue, path }) {
  const pairs = Object.entries(value || {});
  const [[rows, forget], taken] = [useRows(pairs.length), pairs.map(([name]) => name)];
  const blank = item.kind === "section" ? {} : "";
  const set = (next) => onValue(next.length ? Object.fromEntries(next) : null);
  const freeName = (n = 1) => (taken.includes(`new-${n}`) ? freeName(n + 1) : `new-${n}`);
  function row([name, each], n) {
    const props = { shape: item, path: `${path}.${name}`, value: each, onValue: (next) => set(pairs.with(n, [name, next ?? blank])) };
    const naming = html`<${EntryName} name=${name} taken=${taken} onName=${(next) => set(pairs.with(n, [next, each]))} />`;
    const remove = html`<${Button} class="quiet" of=${name} onClick=${() => (forget(n), set(pairs.toSpliced(n, 1)))}>Remove<//>`;
    if (item.kind === "section") return html`<${Group} key=${rows[n].id} title=${name} path=${props.path} open=${rows[n].open || same(each, {})}><${Control} first=${naming} ...${props} />${remove}<//>`;
    return html`<${Described} key=${rows[n].id} path=${props.path} look="entry named">${naming}<${Plain} label="Value" ...${props} />${remove}<//>`;
  }
  return html`<div class="entries">${pairs.map(row)}<${Button} of="to ${label}" onClick=${() => set([...pairs, [freeName(), blank]])}>Add<//></div>`;
}

/** A section, a list or a mapping, and the problems that are about the whole of it. */
export function Control(props) {
  const inner = { section: Section, list: List, mapping: Mapping }[props.shape.kind];
  return html`<${Described} path=${props.path} deep=${false} look="whole"><${inner} ...${props} /><//>`;
}
