// Charts in SVG, drawn at the width of their figure so that text keeps its size on a phone.

const CHART_HEIGHT = 250;
const MARGIN = { top: 26, right: 18, bottom: 42 };
const CHARACTER_WIDTH = 7;
const HINT = "Point at the plot, or focus it and use the arrow keys, to read values.";

/** About `count` round values that span `low` to `high`, as `[value, label]`. */
function roundTicks([low, high], count = 4) {
  if (!(high > low)) [low, high] = low ? extent([0, 2 * low]) : [0, 1];
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= count + 2);
  const first = Math.floor(low / step);
  const values = range(Math.ceil(high / step) - first + 1).map((index) => (first + index) * step);
  return values.map((value) => [value, roughly(value, 8)]);
}

const linear = ([low, high], from, to) => (value) =>
  from + (to - from) * (high > low ? (value - low) / (high - low) : 0.5);

/** Clear a figure and draw its axes. Returns the drawing and its scales. */
function drawFrame(figure, { xRange, xTicks, xLabel, yTicks, yLabel, grid = true }) {
  const host = figure.querySelector(".plot");
  const width = host.clientWidth;
  const left = 12 + CHARACTER_WIDTH * Math.max(...yTicks.map(([, label]) => label.length));
  const [right, bottom] = [width - MARGIN.right, CHART_HEIGHT - MARGIN.bottom];
  const x = linear(xRange, left, right);
  const y = linear(extent(yTicks.map(([value]) => value)), bottom, MARGIN.top);
  const text = (label, at, height, anchor) =>
    svg("text", { x: at, y: height, "text-anchor": anchor }, label);

  const inView = xTicks.filter(([value]) => value >= xRange[0] && value <= xRange[1]);
  const needed = sum(inView.map(([, label]) => CHARACTER_WIDTH * (label.length + 1)));
  const shown = inView.filter((_, index) => index % Math.ceil(needed / (right - left)) === 0);
  const drawing = svg(
    "svg",
    {
      width,
      height: CHART_HEIGHT,
      viewBox: `0 0 ${width} ${CHART_HEIGHT}`,
      role: "img",
      tabindex: 0,
      "aria-label": `${figure.querySelector("figcaption").textContent}: ${yLabel} by ${xLabel}`,
    },
    yTicks.flatMap(([value, label]) => [
      grid ? svg("path", { class: "grid", d: `M${left},${y(value)}H${right}` }) : null,
      text(label, left - 6, y(value) + 4, "end"),
    ]),
    shown.flatMap(([value, label]) => [
      svg("path", { class: "grid", d: `M${x(value)},${bottom}v5` }),
      text(label, x(value), bottom + 18, "middle"),
    ]),
    text(yLabel, 0, 14, "start"),
    text(xLabel, (left + right) / 2, CHART_HEIGHT - 5, "middle"),
  );
  host.replaceChildren(html("div", { class: "frame" }, drawing));
  return { host, drawing, x, y, left, right, bottom };
}

/**
 * Let pointer and keyboard move among `count` points, and say what is at each.
 * `nearest(x, y)` finds the point at a pixel; `mark(i)` is its cursor's path.
 */
function addReadout({ host, drawing }, { count, nearest, mark, describe, jump = 10 }) {
  const readout = html("p", { class: "readout", "aria-live": "polite" });
  const cursor = svg("path", { class: "cursor", fill: "none", "pointer-events": "none" });
  let current = 0;
  const moveTo = (index) => {
    current = Math.min(Math.max(index, 0), count - 1);
    cursor.setAttribute("d", mark(current));
    readout.textContent = describe(current);
  };
  const follow = (event) => {
    const box = drawing.getBoundingClientRect();
    moveTo(nearest(event.clientX - box.left, event.clientY - box.top));
  };
  const steps = { ArrowLeft: -1, ArrowRight: 1, PageDown: -jump, PageUp: jump, Home: -count, End: count };
  drawing.addEventListener("pointermove", follow);
  drawing.addEventListener("pointerdown", follow);
  drawing.addEventListener("focus", () => (readout.textContent ||= HINT));
  drawing.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(steps, event.key)) return;
    event.preventDefault();
    moveTo(current + steps[event.key]);
  });
  drawing.append(cursor);
  host.append(readout);
}

function closest(count, distance) {
  return range(count).reduce((best, index) => (distance(index) < distance(best) ? index : best));
}

function linePath({ x, y }, xs, values) {
  const point = (value, i) => {
    if (!Number.isFinite(value)) return "";
    const at = `${x(xs[i]).toFixed(1)},${y(value).toFixed(1)}`;
    return Number.isFinite(values[i - 1]) ? `L${at}` : `M${at}h0`;
  };
  return values.map(point).join("");
}

const stroke = ({ colour, dash, width = 1.8 }) => ({
  fill: "none",
  stroke: colour,
  "stroke-width": width,
  "stroke-dasharray": dash,
  "stroke-linejoin": "round",
  "stroke-linecap": dash ? null : "round",
});

function legend(entries) {
  const swatch = (entry) =>
    svg("svg", { width: 22, height: 12, "aria-hidden": true },
      svg("path", { d: "M2,6H20", ...stroke(entry), "stroke-linecap": "butt" }));
  return html("div", { class: "legend" }, entries.map((e) => html("span", {}, swatch(e), e.label)));
}

/** A labelled dot, with its label on the side that has room. */
function annotation(frame, { at, value, label }) {
  const [cx, cy] = [frame.x(at), frame.y(value)];
  const toLeft = cx + 10 + CHARACTER_WIDTH * label.length > frame.right;
  const place = { x: cx + (toLeft ? -8 : 8), y: cy - 2, "text-anchor": toLeft ? "end" : "start" };
  return [
    svg("circle", { cx, cy, r: 3.5, fill: INK }),
    svg("text", { class: "strong", ...place }, label),
  ];
}

/**
 * Lines `{label, values, colour, dash, width}` over the same `xs`, on an optional band
 * `{label, lower, upper, colour}`, with an optional `marked` point. `xName(x)` names a point.
 */
function lineChart(figure, { xs, lines, band, marked, xName, fromZero, spellValue = roughly, ...axes }) {
  const all = [...lines.flatMap((line) => line.values), ...(band?.lower ?? []), ...(band?.upper ?? [])];
  const yTicks = roundTicks(extent(fromZero ? [0, ...all] : all));
  const frame = drawFrame(figure, { xRange: extent(xs), yTicks, ...axes });
  const { drawing, host, x, y, bottom } = frame;
  const entries = [...lines];
  if (band) {
    const around = [...band.upper, ...band.lower.toReversed()];
    const d = linePath(frame, [...xs, ...xs.toReversed()], around);
    drawing.append(svg("path", { d, fill: band.colour }));
    entries.push({ ...band, width: 10 });
  }
  for (const line of lines) {
    drawing.append(svg("path", { d: linePath(frame, xs, line.values), ...stroke(line) }));
    const known = range(xs.length).filter((i) => Number.isFinite(line.values[i]));
    if (known.length > 12) continue;
    const dot = (i) => svg("circle", { cx: x(xs[i]), cy: y(line.values[i]), r: 3, fill: line.colour });
    drawing.append(...known.map(dot));
  }
  if (marked) drawing.append(...annotation(frame, marked));
  if (entries.length > 1) host.append(legend(entries));
  addReadout(frame, {
    count: xs.length,
    nearest: (pixel) => closest(xs.length, (i) => Math.abs(x(xs[i]) - pixel)),
    mark: (i) => `M${x(xs[i])},${MARGIN.top}V${bottom}`,
    describe: (i) => {
      const parts = lines.map(({ label, values }) => `${label} ${spellValue(values[i])}`);
      if (band) parts.push(`${band.label} ${spellValue(band.lower[i])} to ${spellValue(band.upper[i])}`);
      return `${xName(xs[i])} · ${parts.join(" · ")}`;
    },
  });
}

const ringAround = (cx, cy) => `M${cx - 8},${cy}a8,8 0 1 0 16,0a8,8 0 1 0-16,0`;

/** Points `{at, value, description, isChosen}` on a logarithmic x axis. Those above `ceiling` sit on it. */
function scatterChart(figure, { points, ceiling, ...axes }) {
  const [low, high] = extent(points.map(({ at }) => Math.log10(at)));
  const xTicks = range(8).map((power) => [power, fixed(10 ** power)]);
  const yTicks = roundTicks([0, Math.min(ceiling, extent(points.map(({ value }) => value))[1])]);
  const top = yTicks.at(-1)[0];
  const xRange = [Math.floor(low), Math.max(Math.ceil(low), high) + 0.2];
  const frame = drawFrame(figure, { xRange, xTicks, yTicks, ...axes });
  const pixels = points.map(({ at, value }) => [frame.x(Math.log10(at)), frame.y(Math.min(value, top))]);
  points.forEach(({ value, isChosen }, i) => {
    const [cx, cy] = pixels[i];
    const look = isChosen ? { fill: BLUE, stroke: "white" } : { fill: "none", stroke: GREY };
    frame.drawing.append(
      value > top
        ? svg("path", { d: `M${cx},${cy - 7}l6,11h-12z`, ...look })
        : svg("circle", { cx, cy, r: isChosen ? 5 : 3.5, ...look }),
    );
  });
  const remarks = [
    points.some(({ isChosen }) => !isChosen) && "Filled: serves this region",
    points.some(({ value }) => value > top) && "Triangle: above the scale",
  ];
  frame.host.append(html("div", { class: "legend" }, remarks.filter(Boolean).join(" · ")));
  addReadout(frame, {
    count: points.length,
    nearest: (px, py) => closest(points.length, (i) => Math.hypot(pixels[i][0] - px, pixels[i][1] - py)),
    mark: (i) => ringAround(...pixels[i]),
    describe: (i) => points[i].description,
  });
}

/** `values` at the local hours `starts`, with the days of `year` across and their hours upward. */
function heatChart(figure, { starts, values, year, unit, ...axes }) {
  const xRange = [hourOf(year), hourOf(year + 1)];
  const frame = drawFrame(figure, { xRange, xTicks: monthTicks(year), yTicks: hourTicks(), grid: false, ...axes });
  const { host, drawing, x, y, left, right, bottom } = frame;
  const scale = colourScale(MAGMA, ...extent(values));
  const canvas = html("canvas", {
    width: (xRange[1] - xRange[0]) / 24,
    height: 24,
    // In percentages, so that it shrinks with the axes on paper.
    style: `left:${(100 * left) / host.clientWidth}%;width:${(100 * (right - left)) / host.clientWidth}%;
      top:${(100 * MARGIN.top) / CHART_HEIGHT}%;height:${(100 * (bottom - MARGIN.top)) / CHART_HEIGHT}%`,
  });
  const brush = canvas.getContext("2d");
  starts.forEach((start, i) => {
    brush.fillStyle = scale.colour(values[i]);
    brush.fillRect(Math.floor((start - xRange[0]) / 24), 23 - (start % 24), 1, 1);
  });
  drawing.before(canvas);
  host.append(colourBar(scale, unit));
  const centre = (i) => [x(starts[i] - (starts[i] % 24) + 12), y((starts[i] % 24) + 0.5)];
  addReadout(frame, {
    count: starts.length,
    jump: 24,
    nearest: (px, py) => closest(starts.length, (i) => Math.hypot(centre(i)[0] - px, centre(i)[1] - py)),
    mark: (i) => ringAround(...centre(i)),
    describe: (i) => `Hour ending ${timeName(starts[i] + 1)} · ${roughly(values[i])} MWh`,
  });
}
