// The small pieces that every view is made of. Tones are good, warn, bad, info and idle.

import { html, useLayoutEffect, useRef, useState } from "./preact.js";
import { Store, useStore } from "./store.js";
import { pageWords, placeWords } from "./wording.js";

export const pill = (tone, text) => html`<span class="pill ${tone}">${text}</span>`;

export const meter = (tone, part) => html`<span class="meter ${tone}" style=${{ "--part": Math.min(1, part || 0).toFixed(2) }} />`;

export const muted = (...text) => html`<p class="muted">${text}</p>`;

export const small = (text, tone) => text && html`<small class=${tone && `${tone} toned`}>${text}</small>`;

/** A fix sets what to type in backticks. */
export const withCode = (text) => (text || "").split(/`([^`]+)`/).map((part, n) => (n % 2 ? html`<code>${part}</code>` : part));

/** Every message of the node's comes through here, and so gets the page's words. `lead` stands before the fix. */
export function Notice({ tone, lead = "", children, ...message }) {
  const { cause, fix } = pageWords(message);
  return html`<p class="notice ${tone}"><span><strong>${withCode(cause)}</strong>${fix && withCode(lead + fix)}</span>${children}</p>`;
}

export const notices = (tone, list) => list.map(({ cause, fix }) => html`<${Notice} tone=${tone} cause=${cause} fix=${fix} />`);

/** The notices for a refusal: each of a config's mistakes, or else its cause. */
export const failure = ({ message, fix, problems }) => notices("bad", problems.length ? problems.map(placed) : [{ cause: message, fix }]);

/** A config's problem, with where it is in front of its cause. */
export const placed = ({ key, cause, fix }) => ({ cause: key ? `${placeWords(key)}: ${cause}` : cause, fix });

/** `of` names what the button is for, where several have the same words. */
export const Button = ({ of, ...props }) => html`<button type="button" aria-label=${of && `${props.children} ${of}`} ...${props} />`;

/** A button that opens the browser's file picker. `input` has the attributes of the picker. */
export function FileButton({ input, onFiles, ...props }) {
  const picker = useRef();
  const chosen = ({ target }) => (target.files.length && onFiles([...target.files]), (target.value = ""));
  return html`<${Button} onClick=${() => picker.current.click()} ...${props} /><input type="file" hidden ref=${picker} onChange=${chosen} ...${input} />`;
}

/** One row of a list: a name over its small print, and buttons. */
export const Item = ({ name, about, below, children }) =>
  html`<div class="item"><div><bdi>${name}</bdi>${about}</div><div class="actions">${children}</div>${below}</div>`;

export const CardHead = ({ title, children }) => html`<div class="card-head"><h3>${title}</h3><div class="actions">${children}</div></div>`;

/** `open` is only how the fold starts. */
export const Fold = ({ title, open, children }) => html`<details open=${useState(open)[0]}><summary>${title}</summary>${children}</details>`;

/** The width inside the element that `ref` holds. It stays as it was while the element is hidden. */
export function useWidth(ref) {
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([{ target }]) => requestAnimationFrame(() => target.clientWidth && setWidth(target.clientWidth)));
    observer.observe(ref.current);
    return () => observer.disconnect();
  }, []);
  return width;
}

/** Whether the element that `ref` holds is scrolled into view. */
export function useInView(ref) {
  const [inView, setInView] = useState(false);
  useLayoutEffect(() => {
    const observer = new IntersectionObserver((entries) => setInView(entries.at(-1).isIntersecting), { rootMargin: "120px" });
    observer.observe(ref.current);
    return () => observer.disconnect();
  }, []);
  return inView;
}

const toasted = new Store(null);

export function toast(tone, cause, fix) {
  const note = { tone, cause, fix };
  toasted.set(note);
  setTimeout(() => toasted.value === note && toasted.set(null), tone === "good" ? 3000 : 9000);
}

export function Toasts() {
  const note = useStore(toasted);
  return html`<div id="toasts" role="status" onClick=${() => toasted.set(null)}>${note && html`<${Notice} ...${note} />`}</div>`;
}
