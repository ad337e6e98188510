// The node words its messages for a terminal, a script or the config file. Here they become the page's:
// they name its fields and buttons, and lose the flags, JSON and paths that are of no use on it.
// tests/control/page/test_wording.py fails if a rule of the two tables matches no sentence of the node's.

import { LABELS } from "../outputs/keys.js";

const YAML = "Config › YAML";
const CONTROLLER = "Controller in xLights";
const SETTINGS = "Shows › Settings";

/** Advice for a terminal or a script, and what does the same on the page. */
export const NO_TERMINAL = [
  [/with --controller: /, `under ${CONTROLLER}: `],
  [/import it with --controller and no --update.*/, `name this node's own controller under ${CONTROLLER}`],
  [/import one controller at a time with --controller.*/, `name one controller under ${CONTROLLER}`],
  [/\. --keep forwards to one.*/, ""],
  [/--guess-ports takes it in/, "give it a port in xLights"],
  [/--chip names one/, "choose its Chip under Edit"],
  [/, unless --split .*/, ""],
  [/send (\S+ and \S+) as a form, as curl.*/, "choose $1 from the show's folder"],
  [/send the file as the body of the request/, "save the file again, and upload it"],
  [/^use (`pixelnode import)/m, "on a computer, run $1"],
  [/add --virtual to run without strips/, "use driver: virtual"],
  [/pick one with --node, or name it after its host/, "name one of them after this node's host"],
  [/start this node with that name as --node or \w+/, "give this node that host name"],
  [/(?:check the path; )?`pixelnode init` writes (?:one to start from|a config)/, "Previous version brings the last one back"],
  [/give a YAML file, saved as plain text;.*/, "choose a YAML file; a sequence goes under Shows › Files, and a show's XML under Config › xLights"],
  [/edit it where it is kept and send SIGHUP/, "change it where it is kept and restart the node"],
  [/(?:set|point) PIXELNODE_STATE_DIR (?:to|at) a (?:writable folder|folder that [\w ]+ write)/, "make the node's storage writable"],
  [/cannot (write to|store a password in) \/.*?(?=: | \()/, "cannot $1 the node's storage"],
  [/\/.* (is read-only, so|cannot be saved:)/, "the config file $1"],
  [/GET \/api\/shows lists the files/, "reload the page"],
  [/see docs\/api\.md/, "reload the page: the node may have been updated"],
  [/send a JSON object with .*/, ""],
  [/see the (?:node's )?log/, "see Config › Log"],
  [/open the file in the page's editor/, `open ${YAML}`],
  [/(?<!`)((?:sudo )?pixelnode (?:setup CONFIG --apply|doctor|measure))(?!`)/g, "`$1`"],
];

/** Advice that is about the config's text or "the page", and the field or button that it means. */
export const CONTROLS = [
  [/(blackout is on.*\n).*/, "$1press End blackout"],
  [/(master (?:brightness )?is at .*\n).*/, "$1raise Master"],
  [/(live brightness is at 0\n).*/, "$1raise Brightness under the output's Levels"],
  [/(is 0 in the config\n).*/, "$1raise it under the output's Edit"],
  [/raise it on the page, under/, "raise it under"],
  [/raise `gain` in the config/, "raise Gain under Edit"],
  [/; if it is still dark, see (`pixelnode doctor`), and remove `dark: setup`/, "; if it is still dark, see $1"],
  [/end the test on the page/, "press Stop test under Outputs"],
  [/end it on the page/, "press End identify under Outputs"],
  [/take it off on the page/, "press Take off under Looks"],
  [/stop the show on the page/, "press Stop under Shows"],
  [/press (\w+) on (?:the|this) node's page/, "press $1 under Shows"],
  [/(close the guide) on the page/, "$1"],
  [/upload it on the node's page/, "upload it under Shows › Files"],
  [/; several names go in brackets.*/, ""],
  [/with `pixelnode check`/, "with the output's address under Outputs"],
  [/remove `dark: new`/, "press Light it in its card"],
  [/(?:the config has|there is) no `audio` section/, "no sound device is chosen"],
  [/(?:choose a sound device on the node's page, or )?add `audio: \{device: auto\}`.*/, `choose a Sound device under ${SETTINGS}`],
  [/set audio\.device to a name from `.*?`/, `choose another Sound device under ${SETTINGS}`],
  [/name a (.*) device from `mpv .*?`/, `choose a $1 Sound device under ${SETTINGS}`],
  [/set `timezone`/, `choose the Time zone under ${SETTINGS}`],
  [/add the node's place, as in .*/, `fill in Latitude and Longitude under ${SETTINGS}`],
  [/(?:define|add) it under `?looks`?(?: in the config|, or (?:keep|capture) .*)?/, "save a look of that name under Looks"],
  [/define it under `?(supplies|relays)\b.*/, (_, section) => `add it under Settings › ${section === "relays" ? "Relays" : "Supplies"}`],
  [/`pixelnode hats` lists them; for another, give its GPIOs.*/, "choose one that the field offers; for another, press Give each key instead"],
  [/start from a built-in chip, as in like: \w+/, "name a built-in chip under Like"],
  [/define it under playlists.*/, "make it under Shows › Playlists"],
  [/playlist is missing\nadd `playlist:`.*/, "nothing is chosen\nchoose a playlist or a look"],
  [/\w+ is missing\nadd (?:it, as in )?`.*list `segments`/, "this is empty\nfill it in, or press Add segment"],
  [/\w+ is missing\nadd (?:it, as in )?`.*/, "this is empty\nfill it in"],
  [/write one after the colon, or remove the key/, "fill it in"],
  [/write one value after the colon/, "type one value"],
  [/a comment starts with a space and then #/, "type the number alone"],
  [/, or leave the key out for/, ", or leave it empty for"],
  [/or leave gpio out/, "or leave GPIO on automatic"],
  [/add `supply: .*` to its outputs/, "save it, and then choose it as Supply under each output's Edit"],
  [/remove row, so/, "clear Matrix width, so"],
  [/row counts LEDs: make it a multiple of group/, "it counts LEDs: make it a multiple of LEDs per pixel"],
  [/remove gain; brightness/, "clear Gain; Brightness"],
  [/set dither: true/, "tick Dither"],
  [/change it there, or use another name/, "use another name"],
  [/(make this change in|edit) the YAML/, `$1 ${YAML}`],
  [/record with a longer step_ms/, "record fewer outputs, or use a faster card"],
  [/schedule\[(\d+)\]/g, (_, n) => `entry ${+n + 1} of the schedule`],
  [/Input should be /, "it must be "],
];

const QUOTED = String.raw`(?<!\w)'.*?'(?!\w)`; // a user's own text
const COMMAND = "`(?:sudo|pixelnode|sysctl|ss|ip|mpv) [^`]*`"; // for the node's shell, where the page has no other way
const LITERAL = new RegExp(`(${QUOTED}|${COMMAND})`);
const FOR_SCRIPTS = /(?<![\w-])--[a-z]|"\w+": |\bcurl\b|(?<![\w/])\/api\//;
const SERVER_PATH = /(?<=^|[\s'(])\/(?!(?:dev|boot|etc|proc|sys)\/)(?:[^/\n':,;]+\/)+/g; // a device's or a boot file's is needed whole
const SETTING = /(?<=\b(?:use|set|add|or|and|to|in|output|has) )`?([a-z_]+): ([\w.-]*\w)`?/g;
const KEY = /(?<![\w./-])`?([a-z]+(?:_[a-z]+)+|gpio)`?(?![\w-]|\.\w)/g;
const KEY_PATH = /(?<![\w./`-])((?:inputs|on_loss)(?:\.[a-z_]+)*|web|mqtt|xlights)\.(?!fseq|wav|ogg|flac)([a-z_]+)\b(: [\w-]+)?/g;
const NO_FIELD = /(?<![\w./`-])(allow_[a-z_]+|first_channel|first_universe|frame_wait|input_order)\b(: \w+)?/g;

const applied = (rules, text) => rules.reduce((now, [from, to]) => now.replace(from, to), text);

/** Changes the message's own words, and neither a user's text nor a command. */
const ownWords = (text, change) => text.split(LITERAL).map((part, n) => (n % 2 ? part : change(part))).join("");

/** Leaves out each choice that only a script or a terminal has. This covers a message that the tables do not know. */
function withoutScripts(line) {
  const clauses = line.split(/(?=; |, or [a-z]|(?<![,;]) or [a-z])/).filter((clause) => !FOR_SCRIPTS.test(clause.split(LITERAL).filter((_, n) => n % 2 === 0).join("")));
  return clauses.join("").replace(/^(?:; (?:or )?|,? or )/, "");
}

/** For the YAML editor, where the config's keys are the right words. */
export function editorWords({ cause, fix }) {
  const text = applied(NO_TERMINAL, `${cause ?? ""}\n${fix || ""}`);
  const short = text.split(new RegExp(`(${COMMAND})`)).map((part, n) => (n % 2 ? part : part.replace(SERVER_PATH, ""))).join("");
  const at = short.lastIndexOf("\n");
  return { cause: short.slice(0, at), fix: withoutScripts(short.slice(at + 1)) };
}

/** A key becomes its field's label. Of a key that the output form lacks, the fix says where it is set. */
export function pageWords(message) {
  const plain = editorWords(message);
  let inSettings = false;
  const asCode = (key, value = "") => ((inSettings = true), `\`${key}${value}\``);
  const byLabel = (part) =>
    part
      .replace(KEY_PATH, (_, section, key, value) => asCode([...section.split("."), key].join(" › "), value))
      .replace(NO_FIELD, (_, key, value) => asCode(key, value))
      .replace(SETTING, (whole, key, value) => (Object.hasOwn(LABELS, key) ? `${LABELS[key]} ${value}` : whole))
      .replace(KEY, (whole, key) => LABELS[key] ?? whole);
  const text = ownWords(applied(CONTROLS, `${plain.cause}\n${plain.fix}`), byLabel);
  const at = text.lastIndexOf("\n");
  const [cause, fix] = [text.slice(0, at), text.slice(at + 1)];
  return { cause, fix: fix && inSettings && !fix.includes(YAML) ? `${fix} (under Settings)` : fix };
}

/** A message that is one sentence, as plain text. */
export const pageSentence = (cause) => cause && pageWords({ cause }).cause.replaceAll("`", "");

const PLACES = {
  outputs: "output", segments: "segment", schedule: "schedule entry", items: "item", lead_in: "Before, item", lead_out: "After, item",
  forward: "forward", playlists: "playlist", looks: "look", supplies: "supply", buttons: "button", relays: "relay", dmx: "DMX line",
  choices: "choice", audio: "sound", location: "", to: "Until", from: "From",
};

/** `outputs[1].segments[0].color_order` is "roof, segment 1, Colour order". `outputs` has the outputs' names. */
export function placeWords(key, outputs = []) {
  const step = ([, word, n]) =>
    (word === "outputs" && outputs[n]) || `${(Object.hasOwn(PLACES, word) ? PLACES[word] : Object.hasOwn(LABELS, word) ? LABELS[word] : word)}${n ? ` ${+n + 1}` : ""}`;
  return [...key.matchAll(/([^.[\]]+)(?:\[(\d+)\])?/g)].map(step).filter(Boolean).join(", ").replace(/^(playlist|look|supply), /, "$1 ");
}
