// What charts share: axes drawn at the figure's own width, so that text keeps its size on a phone,
// and a readout that follows the pointer or the arrow keys.

const CHART_HEIGHT = 250;
const MARGIN = { top: 26, right: 18, bottom: 42 };
const CHARACTER_WIDTH = 7;

const linear =
  ([low, high], from, to) =>
  (value) =>
    from + (to - from) * (high > low ? (value - low) / (high - low) : 0.5);

/** Clear a figure and draw its axes. Returns the drawing and its scales. */
function drawFrame(figure, { xRange, xTicks, xLabel, yTicks, yLabel, grid = true }) {
  const host = figure.querySelector(".plot");
  const width = host.clientWidth;
  const left = 12 + CHARACTER_WIDTH * Math.max(3, ...yTicks.map(([, label]) => label.length));
  const [right, bottom] = [width - MARGIN.right, CHART_HEIGHT - MARGIN.bottom];
  const x = linear(xRange, left, right);
  const y = linear(extent(yTicks.map(([value]) => value)), bottom, MARGIN.top);
  const text = (label, at, height, anchor) =>
    svg("text", { x: at, y: height, "text-anchor": anchor }, label);
  const lastCentre = (label) => width - (CHARACTER_WIDTH * label.length) / 2 - 1;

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
      text(label, Math.min(x(value), lastCentre(label)), bottom + 18, "middle"),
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
  const steps = {
    ArrowLeft: -1,
    ArrowRight: 1,
    PageDown: -jump,
    PageUp: jump,
    Home: -count,
    End: count,
  };
  drawing.addEventListener("pointermove", follow);
  drawing.addEventListener("pointerdown", follow);
  drawing.addEventListener("focus", () => moveTo(current));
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
