// Building and updating elements. Text only ever enters the page as text, never as markup.

const BUSY = ["aria-busy", "aria-disabled"]; // `action` sets and clears them

export const byId = (id) => document.getElementById(id);

/** An element. `on…` attributes are listeners, `--…` are CSS variables; false and null are left out. */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value === false || value == null) continue;
    if (name.startsWith("on")) element[name] = value;
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false && child !== "");

/**
 * Makes `parent` hold `children`, touching only what differs, so that focus, a selection and a tap in
 * progress survive. An element that stays takes the new one's `onclick`.
 */
export function fill(parent, ...children) {
  const wanted = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  wanted.forEach((child, n) => {
    const old = parent.childNodes[n];
    if (!old) parent.append(child);
    else if (old !== child) morph(old, child);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function morph(old, fresh) {
  if (old.nodeName !== fresh.nodeName) return old.replaceWith(fresh);
  if (old instanceof Text) return old.data === fresh.data || old.replaceWith(fresh);
  old.onclick = fresh.onclick;
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name) && !BUSY.includes(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) === value) continue;
    if (name === "style") old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  fill(old, [...fresh.childNodes]);
}

/** Calls `changed(true or false)` as the element scrolls into and out of view. */
export function watchVisibility(element, changed) {
  const observer = new IntersectionObserver((entries) => changed(entries.at(-1).isIntersecting), { rootMargin: "120px" });
  observer.observe(element);
  return observer;
}

/** Tones are good, warn, bad, info and idle. */
export const pill = (tone, text) => el("span", { class: `pill ${tone}` }, text);

export const meter = (tone, part) => el("span", { class: `meter ${tone}`, "--part": Math.min(1, part || 0).toFixed(2) });

/** A fix sets what to type in backticks. */
export const withCode = (text) => (text || "").split(/`([^`]+)`/).map((part, n) => (n % 2 ? el("code", {}, part) : part));

export const notice = (tone, cause, fix, ...more) =>
  el("p", { class: `notice ${tone}` }, el("span", {}, el("strong", {}, cause), withCode(fix)), more);

/** The notices for a refusal: each of a config's mistakes, or else its cause. */
export const failure = ({ message, fix, problems }) =>
  (problems.length ? problems : [{ cause: message, fix }]).map((problem) => notice("bad", problem.cause, problem.fix));

export const muted = (...text) => el("p", { class: "muted" }, text);

/** `of` names what the button is for, where several have the same words. */
export const button = (words, onclick, { of, ...attributes } = {}) =>
  el("button", { type: "button", onclick, "aria-label": of && `${words} ${of}`, ...attributes }, words);

/** One row of a list: a name over its small print, and buttons. */
export const item = (name, about, ...buttons) =>
  el("div", { class: "item" }, el("div", {}, el("bdi", {}, name), about), el("div", { class: "actions" }, buttons));

export const small = (text, tone) => text && el("small", { class: tone && `${tone} toned` }, text);

export const cardHead = (title, ...buttons) => el("div", { class: "card-head" }, el("h3", {}, title), el("div", { class: "actions" }, buttons));

export function toast(tone, cause, fix) {
  const note = notice(tone, cause, fix);
  note.addEventListener("click", () => note.remove());
  byId("toasts").replaceChildren(note);
  setTimeout(() => note.remove(), tone === "good" ? 3000 : 9000);
}
