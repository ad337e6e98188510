// Starts the page. Each view has a folder and a row in views.js, and what the views share is in parts/.

import { Hints, TopBar } from "./frame.js";
import { refresh, status } from "./parts/api.js";
import { staff } from "./parts/password.js";
import { html, render, useEffect, useErrorBoundary, useState } from "./parts/preact.js";
import { Pane, route, within } from "./parts/router.js";
import { useStore } from "./parts/store.js";
import "./parts/taps.js";
import "./parts/unapplied.js";
import { Button, Notice, Toasts } from "./parts/widgets.js";
import { VIEWS } from "./views.js";

async function load(name) {
  const sheet = Object.assign(document.createElement("link"), { rel: "stylesheet", href: `static/${name}/${name}.css` });
  const styled = new Promise((onload, onerror) => document.head.append(Object.assign(sheet, { onload, onerror })));
  return (await Promise.all([import(`./${name}/${name}.js`), styled]))[0];
}

/** A view is drawn again with each status. A fault in one view leaves the others working. */
function View({ name }) {
  const [module, setModule] = useState(null);
  const [fault] = useErrorBoundary((error) => reportError(error));
  const now = useStore(status);
  useEffect(() => void load(name).then(setModule, () => setModule({})), []);
  if (!module || !now) return null;
  if (module.default && !fault) return html`<${module.default} status=${now} />`;
  return html`<${Notice} tone="bad" cause="This view could not be shown"><${Button} onClick=${() => location.reload()}>Reload the page<//><//>`;
}

function Links() {
  useStore(route);
  const link = ({ name, title, icon }) =>
    html`<a key=${name} href="#/${name}" aria-current=${within(name) ? "page" : null}><svg viewBox="0 0 20 20"><path d=${icon} /></svg>${title}</a>`;
  return html`<nav aria-label="Views">${VIEWS.map(link)}</nav>`;
}

/** A card's first visit has the page to itself. */
function Views() {
  if (useStore(status)?.system.first_visit) return html`<section id="wizard"><${View} name="wizard" /></section>`;
  return VIEWS.map(({ name }) => html`<${Pane} key=${name} as="section" id=${name} path=${name}><${View} name=${name} /><//>`);
}

function Page() {
  const isStaff = useStore(staff);
  return html`
    <${TopBar}>${!isStaff && html`<${Links} />`}<//>
    <main>${isStaff ? html`<section id="staff"><${View} name="staff" /></section>` : html`<${Hints} /><${Views} />`}</main>
    <${Toasts} />`;
}

render(html`<${Page} />`, document.getElementById("page"));
refresh();
