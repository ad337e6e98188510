// The questions that find an unknown strip's colour order and length.
//
// A step is {title, text, bands, answers}, and each answer leads to the next step, so Back is a stack of steps.
// A band's colours are places on the wire: R is a pixel's first byte, whatever colour that turns out to be.
//
// The order: light one byte, and ask for its colour. The length: light the LEDs that could be the last in three
// colours, and ask which one the last has. Each answer leaves a third, so 243 pixels take five.

export const FIRST_RANGE = 243;
const LONGEST = 6561;
const SAMPLE = 30;
const WIRE = "RGBW";
const COLOURS = { R: "Red", G: "Green", B: "Blue", W: "White" };

const DARK_ADVICE =
  "Check that the strip has power, that its ground is joined to the Pi's, that the data wire is on the right pin, " +
  "and that it enters the strip at the end where the arrows start.";

/** `strip` is {chip, channels, pixels, order}: what is being tried, and what is known so far. */
export function orderStep(strip) {
  const { channels, order } = strip;
  const left = [...WIRE.slice(0, channels)].filter((letter) => !order.includes(letter));
  if (left.length === 1) return lengthStep({ ...strip, order: order + left[0] }, 1, FIRST_RANGE);
  return {
    strip,
    title: "Which colour is the strip?",
    text: order ? "It has changed colour. Look at the first LEDs again." : "Look at the LEDs nearest to the node. They are dim on purpose.",
    bands: [{ first: 1, last: SAMPLE, colors: WIRE[order.length] }],
    answers: [
      ...left.map((letter) => ({ label: COLOURS[letter], colour: letter, next: () => orderStep({ ...strip, order: order + letter }) })),
      { label: "Several colours", next: () => mixedStep(strip) },
      { label: "Nothing is lit", next: () => ({ title: "No light", text: DARK_ADVICE, answers: [] }) },
    ],
  };
}

/** Bytes for three colours walk through a strip with four, and the other way round. */
function mixedStep(strip) {
  const [chip, channels, kind] = strip.channels === 3 ? ["SK6812-RGBW", 4, "a white LED in each pixel"] : ["WS281x", 3, "no white LEDs"];
  const other = { label: `Try it as ${chip}`, next: () => orderStep({ ...strip, chip, channels, order: "" }) };
  return {
    title: "It is another chip",
    text: `The strip probably has ${kind}. If the colours flicker instead, check the ground wire and the level shifter.`,
    answers: strip.swappable ? [other] : [],
  };
}

const onWire = ({ order }, letters) => [...letters].map((letter) => WIRE[order.indexOf(letter)]).join("");

/** The last LED is one of `first` to `last`, or past them while the trial strip ends at `last`. */
function lengthStep(strip, first, last) {
  if (first === last) return proofStep(strip, first);
  const third = Math.ceil((last - first + 1) / 3);
  const bands = [..."RGB"]
    .map((colour, n) => ({ colour, first: first + n * third, last: Math.min(last, first + (n + 1) * third - 1) }))
    .filter((band) => band.first <= band.last);
  const longer = () => (last >= LONGEST ? tooLongStep(last) : lengthStep({ ...strip, pixels: last * 3 }, last + 1, last * 3));
  return {
    strip,
    title: "Which colour is the very last LED?",
    text: "Look at the far end of the strip, away from the node. The others do not matter.",
    bands: bands.map((band) => ({ first: band.first, last: band.last, colors: onWire(strip, band.colour) })),
    answers: [
      ...bands.map((band) => ({ label: COLOURS[band.colour], colour: band.colour, next: () => lengthStep(strip, band.first, band.last) })),
      { label: "It is dark", next: () => (last >= strip.pixels ? longer() : missedStep(strip)) },
    ],
    /** The node could drive only this many. */
    cutTo: (pixels) => (pixels < first ? tooLongStep(first - 1) : pixels < last ? lengthStep({ ...strip, pixels }, first, pixels) : null),
  };
}

function proofStep(strip, length) {
  return {
    strip,
    title: "Is the very last LED green?",
    text: length > 1 ? "It should be the only green one, with a red one just before it." : "It should be the only one.",
    bands: [
      { first: length, last: length, colors: onWire(strip, "G") },
      ...(length > 1 ? [{ first: length - 1, last: length - 1, colors: onWire(strip, "R") }] : []),
    ],
    answers: [
      { label: "Yes", next: () => ({ title: `${length} pixels, in the order ${strip.order}`, found: { ...strip, length }, answers: [] }) },
      { label: "No", next: () => missedStep(strip) },
    ],
  };
}

const missedStep = (strip) => ({
  title: "One answer was off",
  text: "Or the strip is broken part of the way along: then take the last LED that works as its end.",
  answers: [{ label: "Count again", next: () => lengthStep({ ...strip, pixels: FIRST_RANGE }, 1, FIRST_RANGE) }],
});

const tooLongStep = (pixels) => ({
  title: `It has more than ${pixels} pixels`,
  text: "The node cannot light more on this output. Raise its current budget, or check the strip for a break.",
  answers: [],
});
