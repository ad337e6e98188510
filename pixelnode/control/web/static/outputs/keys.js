// The keys that the output form offers. Any other key is edited in the YAML, and the form leaves it alone.

const NUMBER = "numeric";

const orders = (letters) => (letters.length < 2 ? [letters] : [...letters].flatMap((first) => orders(letters.replace(first, "")).map((rest) => first + rest)));

const PIXELS = { key: "pixels", label: "Pixels", mode: NUMBER };
const UNIVERSE = { key: "universe", label: "Universe", mode: NUMBER, hint: "follows on" };
const CHANNEL = { key: "channel", label: "First channel", mode: NUMBER, hint: "1" };
const SHOW_CHANNEL = { key: "show_channel", label: "Show channel", mode: NUMBER, hint: "follows on" };
const ORDER = { key: "color_order", label: "Colour order", hint: "the chip's", options: [...orders("RGB"), ...orders("RGBW")] };
const BRIGHTNESS = { key: "brightness", label: "Brightness, %", mode: "decimal", hint: "100" };
const GAMMA = { key: "gamma", label: "Gamma", mode: "decimal", hint: "1.0" };
const BALANCE = { key: "white_balance", label: "White balance, %", hint: "100, 100, 100", list: true };
const SIZE = { key: "universe_size", label: "Universe size", mode: NUMBER, hint: "whole pixels" };
const LAYOUT = [
  { key: "row", label: "Matrix width", mode: NUMBER, hint: "not a matrix" },
  { key: "zigzag", label: "Zigzag every", mode: NUMBER, hint: "never" },
  { key: "group", label: "LEDs per pixel", mode: NUMBER, hint: "1" },
  { key: "null_before", label: "Null pixels before", mode: NUMBER, hint: "0" },
  { key: "null_after", label: "Null pixels after", mode: NUMBER, hint: "0" },
  { key: "reverse", label: "Direction", hint: "forward", options: [["false", "Forward"], ["true", "Reversed"]] },
];

/** An output's address is for its first segment alone. */
export const ADDRESS_KEYS = [UNIVERSE, CHANNEL, SHOW_CHANNEL].map(({ key }) => key);

/** `choices` is /api/choices. The fields for a driver's own keys are filled in when it is chosen. */
export const mainFields = ({ chips, drivers, ports = [] }) => [
  { key: "name", label: "Name", look: "roomy" },
  { key: "chip", label: "Chip", options: chips.map((chip) => [chip, chip === "WS281x" ? "WS281x, or not known" : chip]), needed: true, look: "roomy" },
  ...(ports.length ? [{ key: "port", label: "Port on the hat", look: "double" }] : []),
  { key: "driver", label: "Driver", options: drivers.map(({ name, title, works }) => [name, works ? title : `${title} (not on this board)`]), needed: true, look: "double" },
  { key: "device", label: "Device" },
  { key: "gpio", label: "GPIO", options: [] },
  PIXELS,
  ORDER,
];

export const groups = ({ supplies, ports = [] }, looks) => ({
  Power: [
    { key: "gain", label: "Gain", hint: "4, 4, 3 or 5mA", list: true },
    BRIGHTNESS,
    { key: "max_current", label: "Current budget", hint: "such as 4A" },
    { key: "supply", label: "Supply", options: supplies, hint: "none" },
  ],
  Address: [
    UNIVERSE,
    CHANNEL,
    SHOW_CHANNEL,
    SIZE,
    {
      key: "personality",
      label: "Personality",
      look: "roomy",
      hint: "pixels",
      options: [["pixels", "Every pixel"], ["color", "One colour"], ["effect", "Effect, 10 channels"]],
    },
    { key: "label", label: "Label on the desk", hint: "its name" },
    ...(ports.length ? [] : [{ key: "port", label: "xLights port", mode: NUMBER, hint: "its place" }]),
    {
      key: "on_loss",
      label: "When data stops",
      look: "double",
      hint: "as the node",
      options: [
        ["hold", "Hold"],
        ["restore", "Hold, also after a power cut"],
        ["blackout", "Go dark"],
        ["fade", "Fade out"],
        ["pattern", "Show a pattern"],
        ...looks.map((name) => [`look ${name}`, `Look: ${name}`]),
      ],
    },
  ],
  Layout: LAYOUT,
  Colour: [GAMMA, BALANCE, { key: "dither", label: "Dither", flag: true }],
});

const inherited = (hint) => (field) => ({ ...field, hint });

export const SEGMENT = [{ key: "name", label: "Name" }, PIXELS, ...[ORDER, BRIGHTNESS].map(inherited("as output"))];
export const SEGMENT_MORE = [
  ...[UNIVERSE, CHANNEL, SHOW_CHANNEL].map(inherited("follows on")),
  ...[SIZE, ...LAYOUT, GAMMA, BALANCE].map(inherited("as output")),
];

const FIELDS = [...mainFields({ chips: [], drivers: [] }), ...Object.values(groups({ supplies: [] }, [])).flat()];

/** Each key's label, for a message to name its field by. */
export const LABELS = Object.fromEntries(FIELDS.map(({ key, label }) => [key, label.replace(", %", "")]));

// `on_loss` is a mapping in the config, and one choice in the form.

export function lossChoice(written) {
  const { action = "", look, restore } = typeof written === "string" ? { action: written } : (written ?? {});
  return action === "look" ? `look ${look}` : /^(true|yes|on)$/i.test(restore) ? "restore" : action;
}

/** Its other keys, such as `after`, stay. */
export function lossKeys(choice, written) {
  const { action, look, restore, ...kept } = typeof written === "string" ? {} : (written ?? {});
  if (choice === "restore") return { ...kept, action: "hold", restore: "true" };
  if (choice?.startsWith("look ")) return { ...kept, action: "look", look: choice.slice(5) };
  return Object.keys(kept).length ? { ...kept, action: choice } : choice;
}
