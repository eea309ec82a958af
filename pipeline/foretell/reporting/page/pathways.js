// The section that compares scenarios and years.

const SCENARIO_COLOURS = [SKY, BLUE, ORANGE, VERMILION, GREEN, PURPLE];
const SCENARIO_DASHES = [null, DASHED, "2 2"];

/** Lines whose `points` are `[year, value]`, on one axis of years. */
function yearChart(figure, lines, options) {
  const drawn = lines.filter(({ points }) => points.length);
  const xs = [...new Set(drawn.flatMap(({ points }) => points.map(([year]) => year)))];
  xs.sort(ascending);
  lineChart(figure, {
    xs,
    lines: drawn.map((line) => {
      const byYear = new Map(line.points);
      const values = xs.map((year) => byYear.get(year));
      return { isDots: byYear.size === 1, ...line, isSparse: true, values };
    }),
    xTicks: yearTicks(xs),
    xName: String,
    xLabel: "Year",
    ...options,
  });
}

/** A line for each scenario, and a ring on each stale run. */
function scenarioLines({ run, region }, figure) {
  const pointsOf = (some) => some.map((each) => [each.year, figuresOf(each, region)[figure]]);
  const lines = overview.scenarios.map(([scenario, colour, dash]) => ({
    label: scenario,
    points: pointsOf(runs.filter((each) => each.scenario === scenario)),
    colour: SCENARIO_COLOURS[colour % SCENARIO_COLOURS.length],
    dash: SCENARIO_DASHES[dash % SCENARIO_DASHES.length],
    width: scenario === run.scenario ? 3 : 1.4,
  }));
  const rings = lines.map(({ label, colour }) => ({
    label: `${label}, stale`,
    points: pointsOf(runs.filter((each) => each.stale && each.scenario === label)),
    ...{ colour, isDots: true, isHollow: true, r: 4.5 },
  }));
  return [...lines, ...rings];
}

function pathwaysSummary(region, targets) {
  const years = region.observed.map(([year]) => year);
  const stale = runs.filter((each) => each.stale).length;
  return [
    years.length && `Observed: EIA-930's demand, cleaned, ${years[0]}–${years.at(-1)}.`,
    targets.length && "The dotted line is the selected scenario's annual targets, not a run.",
    runs.length === 1 && "This store holds one scenario-year: run more to see the years between.",
    stale && `Stale: ${stale} of ${plural(runs.length, "scenario-year")}.`,
  ];
}

function showPathways(view) {
  const { run, region } = view;
  const scenario = overview.scenarios.findIndex(([name]) => name === run.scenario);
  const targets = overview.targets[scenario][region.index];
  const isAlone =
    runs.length + region.observed.length + targets.length === 1 &&
    "This store holds one scenario-year. Run more to compare them here.";
  if (!showSection("pathways", isAlone || (figuresOf(run, region).energy === null && NO_LOAD)))
    return;
  $("#pathways-summary").textContent = pathwaysSummary(region, targets).filter(Boolean).join(" ");
  const past = [
    { label: "Observed", points: region.observed, colour: INK },
    { label: "Targets", points: targets, colour: GREY, dash: "2 3" },
  ];
  // One peak makes no line, and the energy's axis is the better for the room.
  $("#peak-fan").hidden = runs.length === 1;
  $("#pathways .columns").classList.toggle("single", runs.length === 1);
  for (const [id, figure, others, yLabel, spellValue] of [
    ["#energy-fan", "energy", past, "TWh", twh],
    ["#peak-fan", "peak", [], LOAD_LABEL, fixed],
  ]) {
    const value = figuresOf(run, region)[figure];
    const lines = scenarioLines(view, figure);
    const { colour } = lines[scenario];
    const marked = { at: run.year, value, label: spellValue(value), colour };
    if (!$(id).hidden) yearChart($(id), [...others, ...lines], { marked, spellValue, yLabel });
  }
  const figure = (name) => (each) => figuresOf(each, region)[name];
  const columns = [
    [`Scenario in ${run.year}`, (each) => `${each.scenario}${each.stale ? " (stale)" : ""}`],
    ["Energy (TWh)", (each) => fixed(figure("energy")(each), 2)],
    ["Peak (MW)", (each) => fixed(figure("peak")(each))],
    [
      "Peak hour (UTC)",
      (each) => (figure("peakTime")(each) ? timeName(figure("peakTime")(each)) : MISSING),
    ],
  ];
  showTable(
    $("#scenario-table"),
    columns,
    runs.filter(({ year }) => year === run.year),
    {
      pick: (each) => choose({ run: each }),
      isCurrent: (each) => each === run,
    },
  );
}
