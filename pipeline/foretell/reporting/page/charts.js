// Line, scatter and heat charts, in SVG.

const MOST_DOTS_ON_A_LINE = 12;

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

/** A dot: a ring if `isHollow`, a square if `isSquare`. */
function dot(cx, cy, { colour, isHollow, isSquare, r = 3.5 }) {
  const look = { fill: isHollow ? "white" : colour, stroke: colour };
  return isSquare
    ? svg("rect", { x: cx - r, y: cy - r, width: 2 * r, height: 2 * r, ...look })
    : svg("circle", { cx, cy, r, ...look });
}

function legend(entries) {
  const swatch = (entry) =>
    svg(
      "svg",
      { width: 22, height: 12, "aria-hidden": true },
      entry.isDots
        ? dot(11, 6, entry)
        : svg("path", { d: "M2,6H20", ...stroke(entry), "stroke-linecap": "butt" }),
    );
  return html(
    "div",
    { class: "legend" },
    entries.map((e) => html("span", {}, swatch(e), e.label)),
  );
}

/** A labelled dot, with its label on the side that has room. */
function annotation(frame, { at, value, label, colour = INK }) {
  const [cx, cy] = [frame.x(at), frame.y(value)];
  const toLeft = cx + 10 + CHARACTER_WIDTH * label.length > frame.right;
  const place = { x: cx + (toLeft ? -8 : 8), y: cy - 2, "text-anchor": toLeft ? "end" : "start" };
  return [
    svg("circle", { cx, cy, r: 3.5, fill: colour }),
    svg("text", { class: "strong", ...place }, label),
  ];
}

/**
 * Lines `{label, values, colour, dash, width}` over the same `xs`, on an optional band
 * `{label, lower, upper, colour}`, with an optional `marked` point. `xName(x)` names a point.
 * A line that `isDots` is not joined, and one that `isSparse` is joined across its gaps.
 * `ranges` are labelled points `{at, value, low, high, label}` with a bar. `remark(i)` adds to
 * the readout.
 */
function lineChart(
  figure,
  { xs, lines, band, marked, ranges = [], xName, remark, fromZero, spellValue = roughly, ...axes },
) {
  const all = [
    ...lines.flatMap((line) => line.values),
    ...(band?.lower ?? []),
    ...(band?.upper ?? []),
    ...ranges.flatMap(({ low, high }) => [low, high]),
  ];
  const yTicks = roundTicks(extent(fromZero ? [0, ...all] : all));
  const frame = drawFrame(figure, { xRange: extent(xs), yTicks, ...axes });
  const { drawing, host, x, y, bottom } = frame;
  const entries = [...lines];
  if (band) {
    const known = range(xs.length).filter((i) => Number.isFinite(band.upper[i]));
    const back = known.toReversed();
    const around = [...known.map((i) => band.upper[i]), ...back.map((i) => band.lower[i])];
    const d = linePath(
      frame,
      [...known, ...back].map((i) => xs[i]),
      around,
    );
    const bar = known.length === 1 ? { stroke: band.colour, "stroke-width": 8 } : {};
    drawing.append(svg("path", { d, fill: band.colour, ...bar }));
    entries.push({ ...band, width: 10 });
  }
  for (const line of lines) {
    const known = range(xs.length).filter((i) => Number.isFinite(line.values[i]));
    const joined = line.isSparse ? known : range(xs.length);
    const [across, up] = [xs, line.values].map((values) => joined.map((i) => values[i]));
    if (!line.isDots)
      drawing.append(svg("path", { d: linePath(frame, across, up), ...stroke(line) }));
    if (line.isDots || known.length <= MOST_DOTS_ON_A_LINE)
      drawing.append(...known.map((i) => dot(x(xs[i]), y(line.values[i]), { r: 2.5, ...line })));
  }
  for (const { low, high, ...point } of ranges) {
    const bar = `M${x(point.at) - 4},${y(low)}h8h-4V${y(high)}h-4h8`;
    if (low !== null)
      drawing.append(svg("path", { d: bar, ...stroke({ colour: INK, width: 1.2 }) }));
    drawing.append(...annotation(frame, point));
  }
  if (marked) drawing.append(...annotation(frame, marked));
  if (entries.length > 1) host.append(legend(entries));
  addReadout(frame, {
    count: xs.length,
    nearest: (pixel) => closest(xs.length, (i) => Math.abs(x(xs[i]) - pixel)),
    mark: (i) => `M${x(xs[i])},${MARGIN.top}V${bottom}`,
    describe: (i) => {
      const parts = lines
        .filter(({ values, isSparse }) => !isSparse || Number.isFinite(values[i]))
        .map(({ label, values }) => `${label} ${spellValue(values[i])}`);
      if (remark) parts.push(remark(i));
      if (Number.isFinite(band?.upper[i]))
        parts.push(`${band.label} ${spellValue(band.lower[i])} to ${spellValue(band.upper[i])}`);
      return `${xName(xs[i])} · ${parts.join(" · ")}`;
    },
  });
}

const ringAround = (cx, cy) => `M${cx - 8},${cy}a8,8 0 1 0 16,0a8,8 0 1 0-16,0`;

function addPointReadout(frame, points, pixels) {
  addReadout(frame, {
    count: points.length,
    nearest: (px, py) =>
      closest(points.length, (i) => Math.hypot(pixels[i][0] - px, pixels[i][1] - py)),
    mark: (i) => ringAround(...pixels[i]),
    describe: (i) => points[i].description,
  });
}

/** Points `{at, value, description, isChosen}` on a logarithmic x axis. Those above `ceiling` sit on it. */
function scatterChart(figure, { points, ceiling, ...axes }) {
  const [low, high] = extent(points.map(({ at }) => Math.log10(at)));
  const xTicks = range(8).map((power) => [power, fixed(10 ** power)]);
  const yTicks = roundTicks([0, Math.min(ceiling, extent(points.map(({ value }) => value))[1])]);
  const top = yTicks.at(-1)[0];
  const xRange = [Math.floor(low), Math.max(Math.ceil(low), high) + 0.2];
  const frame = drawFrame(figure, { xRange, xTicks, yTicks, ...axes });
  const pixels = points.map(({ at, value }) => [
    frame.x(Math.log10(at)),
    frame.y(Math.min(value, top)),
  ]);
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
  addPointReadout(frame, points, pixels);
}

/**
 * Points `{across, up, description, label}`, with the looks of `dot`, and the line on which
 * `across` equals `up` if it is in view. `keys` go into the legend.
 */
function pairChart(figure, { points, keys, equalLabel, ...axes }) {
  const [xTicks, yTicks] = ["across", "up"].map((axis) =>
    roundTicks(extent(points.map((point) => point[axis]))),
  );
  const [xRange, yRange] = [xTicks, yTicks].map((ticks) => extent(ticks.map(([value]) => value)));
  const frame = drawFrame(figure, { xRange, xTicks, yTicks, ...axes });
  const ends = [Math.max(xRange[0], yRange[0]), Math.min(xRange[1], yRange[1])];
  const equal = ends[0] < ends[1] ? [{ label: equalLabel, colour: GREY, dash: DASHED }] : [];
  frame.drawing.append(
    ...equal.map((look) => svg("path", { d: linePath(frame, ends, ends), ...stroke(look) })),
    ...points.map((point) => dot(frame.x(point.across), frame.y(point.up), point)),
    ...points
      .filter(({ label }) => label)
      .map(({ across, up, label }) => annotation(frame, { at: across, value: up, label })[1]),
  );
  frame.host.append(legend([...keys.map((key) => ({ ...key, isDots: true })), ...equal]));
  const pixels = points.map(({ across, up }) => [frame.x(across), frame.y(up)]);
  addPointReadout(frame, points, pixels);
}

/** `values` at the local hours `starts`, with the days of `year` across and their hours upward. */
function heatChart(figure, { starts, values, year, unit, ...axes }) {
  const xRange = [hourOf(year), hourOf(year + 1)];
  const frame = drawFrame(figure, {
    xRange,
    xTicks: monthTicks(year),
    yTicks: hourTicks(),
    grid: false,
    ...axes,
  });
  const { host, drawing, x, y, left, right, bottom } = frame;
  const scale = colourScale(MAGMA, ...extent(values));
  const canvas = html("canvas", { width: (xRange[1] - xRange[0]) / 24, height: 24 });
  const brush = canvas.getContext("2d");
  const pixels = brush.createImageData(canvas.width, canvas.height);
  starts.forEach((start, i) => {
    const [day, row] = [Math.floor((start - xRange[0]) / 24), 23 - (start % 24)];
    if (day >= 0) pixels.data.set([...scale.rgb(values[i]), 255], 4 * (row * canvas.width + day));
  });
  brush.putImageData(pixels, 0, 0);
  // As part of the drawing, it keeps to its axes at any scale, on paper too.
  const box = { x: left, y: MARGIN.top, width: right - left, height: bottom - MARGIN.top };
  drawing.prepend(svg("image", { ...box, href: canvas.toDataURL(), preserveAspectRatio: "none" }));
  host.append(colourBar(scale, unit));
  const centre = (i) => [x(starts[i] - (starts[i] % 24) + 12), y((starts[i] % 24) + 0.5)];
  addReadout(frame, {
    count: starts.length,
    jump: 24,
    nearest: (px, py) =>
      closest(starts.length, (i) => Math.hypot(centre(i)[0] - px, centre(i)[1] - py)),
    mark: (i) => ringAround(...centre(i)),
    describe: (i) => `Hour ending ${timeName(starts[i] + 1)} · ${roughly(values[i])} MW`,
  });
}
