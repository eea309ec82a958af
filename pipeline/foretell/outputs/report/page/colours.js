// Okabe and Ito's palette for lines, and ramps of even lightness for maps: all colour-blind safe.

const BLUE = "#0072b2";
const VERMILION = "#d55e00";
const GREEN = "#009e73";
const ORANGE = "#e69f00";
const SKY = "#56b4e9";
const PURPLE = "#cc79a7";
const INK = "#1b2530";
const GREY = "#8a949f";
const NO_VALUE = "#c9ced4";
const DASHED = "5 3";

const MAGMA = "#fcfdbf #fec287 #fb8761 #e55064 #b5367a #812581 #4f127b #1c1044".split(" ");
const BLUE_TO_RED = "#2166ac #67a9cf #d1e5f0 #f7f7f7 #fddbc7 #ef8a62 #b2182b".split(" ");

const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));

/** Colours for values from `low` to `high`; values beyond take the nearest end's. */
function colourScale(stops, low, high, isLog = false) {
  const [forward, back] = isLog ? [Math.log, Math.exp] : [Number, Number];
  const span = forward(high) - forward(low);
  const ramp = stops.map(channels);
  const rgb = (value) => {
    const share = (forward(Math.min(Math.max(value, low), high)) - forward(low)) / span || 0;
    const stop = Math.min(Math.floor(share * (ramp.length - 1)), ramp.length - 2);
    const rest = share * (ramp.length - 1) - stop;
    return ramp[stop].map((from, i) => Math.round(from + rest * (ramp[stop + 1][i] - from)));
  };
  return {
    stops,
    colour: (value) => (value === null ? NO_VALUE : `rgb(${rgb(value)})`),
    ticks: [0, 0.25, 0.5, 0.75, 1].map((share) => back(forward(low) + share * span)),
  };
}

function colourBar(scale, label) {
  const ramp = html("div", { class: "ramp", style: `background:linear-gradient(90deg,${scale.stops})` });
  const ticks = html("div", { class: "ticks" }, scale.ticks.map((at) => html("span", {}, roughly(at))));
  return html("div", { class: "colour-bar" }, label, ramp, ticks);
}
