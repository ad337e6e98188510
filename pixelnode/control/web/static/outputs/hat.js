// The dialog that chooses a hat, and draws the Pi's header with what each pin does.

import { change } from "../parts/api.js";
import { Field, same } from "../parts/fields.js";
import { openForm } from "../parts/form.js";
import { counted, dotted, sentence } from "../parts/format.js";
import { Failure } from "../parts/http.js";
import { html, useEffect, useState } from "../parts/preact.js";
import { Button, Fold, Notice, failure, muted, small, withCode } from "../parts/widgets.js";

const HAT = "api/config/hat";
const OWN = " own"; // the value of the choice for a hat that is given by its pins

const label = ({ title, ports }) => dotted(title[0].toUpperCase() + title.slice(1), ports ? counted(ports, "port") : "no pixel port");

/** As the Pi lies with its SD card away from you: the odd pins on the left. */
function Header({ pins }) {
  const cell = ({ pin, gpio, kind, use, detail }) => html`<li key=${pin} data-pin=${pin} data-kind=${kind}>
    <b>${pin}</b>
    <span><bdi>${use}</bdi> <small>${dotted(gpio != null && `GPIO\u00a0${gpio}`, detail)}</small></span>
  </li>`;
  return html`<ol class="pin-header" aria-label="The 40-pin header">${pins.map(cell)}</ol>`;
}

function Suggestion({ suggestion: { name, fits, hats, refusal }, pick }) {
  if (refusal) return html`<${Notice} tone="warn" cause="This Pi's hat ${refusal.cause}" fix=${refusal.fix} />`;
  if (fits) return muted(`The hat's EEPROM says ${name}, and lists these pins.`);
  const fix = hats.length > 1 ? "It serves several boards. Choose the one that is printed on yours." : "";
  const button = (hat) => html`<${Button} onClick=${() => pick(hat.setting)}>${hat.name === name && hats.length > 1 ? hat.setting.xlights : hat.title}<//>`;
  return html`<${Notice} tone="info" cause="The hat's EEPROM says ${name}" fix=${fix}><span class="chips">${hats.map(button)}</span><//>`;
}

function Wiring({ hat, header, moves, needs_setup }) {
  const move = ({ output, before, after }) => `${output}: GPIO ${before} → ${after}`;
  return html`
    ${hat?.note && muted(hat.note)}
    ${moves.length > 0 && html`<${Notice} tone="warn" cause="These outputs go to the hat's own pins" fix=${moves.map(move).join("; ")} />`}
    ${hat && needs_setup && html`<${Notice} tone="info" cause="The pins need setting up, and one reboot" fix="That covers every port, so a port that you add later needs none." />`}
    <${Header} pins=${header} />`;
}

/** What the node would make of `setting`. */
function Preview({ setting }) {
  const [answer, setAnswer] = useState(null);
  useEffect(() => {
    let current = true;
    const shown = (what) => current && setAnswer(what);
    change("PUT", `${HAT}?preview`, { json: { hat: setting } }).then(shown, shown);
    return () => (current = false);
  }, [JSON.stringify(setting)]);
  if (answer instanceof Failure) return failure(answer);
  return answer?.data && html`<${Wiring} ...${answer.data} />`;
}

function build(data, draft, edit) {
  const { hat, hats, refused, suggestion } = data;
  const running = hat && (hat.shipped ? hat.name : OWN);
  const changed = "setting" in draft && !same(draft.setting, running);
  const setting = changed ? draft.setting : running;
  const isOwn = typeof setting === "object" && setting;
  const options = [
    ["", "No hat"],
    ...(isOwn || running === OWN ? [[OWN, isOwn ? `${setting.title}, from its EEPROM` : `${label(hat)}, from the config`]] : []),
    ...hats.map((each) => [each.name, label(each)]),
  ];
  const pick = (next) => edit({ setting: next === "" ? null : next });
  return {
    title: "Hat and pins",
    body: html`
      ${suggestion && html`<${Suggestion} suggestion=${suggestion} pick=${pick} />`}
      <${Field} label="Hat" name="hat" options=${options} value=${isOwn ? OWN : (setting ?? "")} onValue=${pick} />
      ${changed ? html`<${Preview} setting=${setting} />` : html`<${Wiring} ...${data} />`}
      <${Fold} title="My hat is not in the list">
        ${muted(withCode("If you know its pins, give their GPIOs in the config, from port 1: `hat: {ports: [18, 19]}`. These are not shipped:"))}
        ${refused.map(({ boards, cause }) => html`<p>${boards}${small(sentence(cause))}</p>`)}
      <//>`,
    unsaved: changed,
    blame: (key) => key.startsWith("hat") && "hat",
    async save(send) {
      if (!changed) return null;
      await send("PUT", HAT, { hat: setting });
      return setting ? "The hat is saved" : "The hat is removed, and every strip stays on its pin";
    },
  };
}

export const chooseHat = () => openForm(HAT, build);
