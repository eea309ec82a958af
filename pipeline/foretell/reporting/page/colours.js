// Okabe and Ito's palette for lines, and ramps of even lightness for maps: all colour-blind safe.

const BLUE = "#0072b2";
const VERMILION = "#d55e00";
const GREEN = "#009e73";
const ORANGE = "#e69f00";
const SKY = "#56b4e9";
const PURPLE = "#cc79a7";
const INK = "#1b2530";
const GREY = "#8a949f";
const NO_VALUE = "#9aa3ad";
const OUTSIDE = "#eef0f3";
const DASHED = "5 3";

const MAGMA = "#fcfdbf #fec287 #fb8761 #e55064 #b5367a #812581 #4f127b #1c1044".split(" ");
const BLUE_TO_RED = "#2166ac #67a9cf #d1e5f0 #f7f7f7 #fddbc7 #ef8a62 #b2182b".split(" ");

const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));

const logMarks = (low, high) =>
  high > 50 * low
    ? range(12).map((power) => 10 ** (power - 3))
    : [low, Math.sqrt(low * high), high];

/** Colours for values from `low` to `high`; values beyond take the nearest end's. */
function colourScale(stops, low, high, isLog = false) {
  const forward = isLog ? Math.log : Number;
  const shareOf = (value) => (forward(value) - forward(low)) / (forward(high) - forward(low)) || 0;
  const ramp = stops.map(channels);
  const rgb = (value) => {
    const share = shareOf(Math.min(Math.max(value, low), high));
    const stop = Math.min(Math.floor(share * (ramp.length - 1)), ramp.length - 2);
    const rest = share * (ramp.length - 1) - stop;
    return ramp[stop].map((from, i) => Math.round(from + rest * (ramp[stop + 1][i] - from)));
  };
  const marks = isLog ? logMarks(low, high) : roundTicks([low, high], 3).map(([value]) => value);
  return {
    stops,
    rgb,
    colour: (value) => (value === null ? NO_VALUE : `rgb(${rgb(value)})`),
    ticks: marks.filter((at) => at >= low && at <= high).map((at) => [shareOf(at), roughly(at)]),
  };
}

function colourBar(scale, label) {
  const ramp = html("div", {
    class: "ramp",
    style: `background:linear-gradient(90deg,${scale.stops})`,
  });
  const tick = ([share, text]) => html("span", { style: `left:${100 * share}%` }, text);
  const ticks = html("div", { class: "ticks" }, scale.ticks.map(tick));
  return html("div", { class: "colour-bar" }, label, ramp, ticks);
}
