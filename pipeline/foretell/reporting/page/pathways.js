// The section that compares scenarios and years, beside the observed ones.

const SCENARIO_COLOURS = [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY];
const SCENARIO_DASHES = [null, DASHED, "2 2"];

/** Lines whose `points` are `[year, value]`, on one axis of years, over any `band` of such points. */
function yearChart(figure, lines, { band, ...options }) {
  const drawn = lines
    .map((line) => ({ ...line, points: line.points.filter(([, value]) => value != null) }))
    .filter(({ points }) => points.length);
  const xs = [...new Set(drawn.flatMap(({ points }) => points.map(([year]) => year)))];
  xs.sort(ascending);
  const onAxis = (points, byYear = new Map(points)) => xs.map((year) => byYear.get(year));
  lineChart(figure, {
    xs,
    lines: drawn.map((line) => ({
      isDots: line.points.length === 1,
      ...line,
      isSparse: true,
      values: onAxis(line.points),
    })),
    band: band && { ...band, lower: onAxis(band.lower), upper: onAxis(band.upper) },
    xTicks: yearTicks(xs),
    xName: String,
    xLabel: "Year",
    ...options,
  });
}

const pointsOf = (some, valueOf) => some.map((run) => [run.year, valueOf(run)]);
const runsOf = (scenario) => runs.filter((run) => run.scenario === scenario);

/** A line for each scenario, and a ring on each stale run. */
function scenarioLines(chosen, valueOf) {
  const lines = overview.scenarios.map(([scenario, colour, dash]) => ({
    label: scenario,
    points: pointsOf(runsOf(scenario), valueOf),
    colour: SCENARIO_COLOURS[colour % SCENARIO_COLOURS.length],
    dash: SCENARIO_DASHES[dash % SCENARIO_DASHES.length],
    width: scenario === chosen.scenario ? 3 : 1.4,
  }));
  const rings = lines.map(({ label, colour }) => ({
    label: `${label}, stale`,
    points: pointsOf(
      runsOf(label).filter(({ stale }) => stale),
      valueOf,
    ),
    ...{ colour, isDots: true, isHollow: true, r: 4.5 },
  }));
  return [...lines, ...rings];
}

/** One chart over the years, or none if no run has a value for it. */
function showPath(id, { run, region }, valueOf, pastOf, { others = [], ...options }) {
  $(id).hidden = runs.every((each) => valueOf(each) == null);
  if ($(id).hidden) return;
  const word = observedWord(region);
  const points = observedOf(region).map((past) => [past.year, pastOf(past)]);
  const past = { label: word[0].toUpperCase() + word.slice(1), points, colour: INK, isDots: true };
  const value = valueOf(run);
  const marked = value != null && { at: run.year, value, label: options.spellValue(value) };
  yearChart($(id), [past, ...others, ...scenarioLines(run, valueOf)], { marked, ...options });
}

function showSeasonPath(view, season) {
  const own = runsOf(view.run.scenario);
  const peakOf = (table, period) => (run) =>
    planningOf(run[table], view.region)?.[season][period].value;
  const [lower, upper] = [0, 1].map((period) => pointsOf(own, peakOf("planning", period)));
  const whatIf = pointsOf(own, peakOf("what_if_planning", 0));
  showPath(`#${season}-path`, view, peakOf("planning", 0), (past) => past[season], {
    band: upper.some(([, value]) => value) && {
      label: "Up to the 1-in-10",
      lower,
      upper,
      colour: "#dde4ea",
    },
    others: [{ label: "With the what-if", points: whatIf, colour: GREY, dash: DASHED }],
    spellValue: megawatts,
    yLabel: LOAD_LABEL,
  });
}

/** The table's columns, as `[heading, value(row), spell]`, and its rows. */
function pathTable(region) {
  const past = observedOf(region).map((each) => ({
    ...each,
    name: observedWord(region),
    peaks: [each.summer, null, each.winter, null],
  }));
  const ahead = runs.flatMap((run) => {
    const name = `${run.scenario}${run.stale ? " (stale)" : ""}`;
    if (!isPlanned(run))
      return [{ name, run, year: run.year, ...figuresOf(run, region), peaks: [] }];
    return ["planning", "what_if_planning"].flatMap((table, at) => {
      const plan = planningOf(run[table], region);
      if (!plan) return [];
      const peaks = [...plan.summer, ...plan.winter].map(({ value }) => value);
      const label = at ? `${name}, with the what-if` : name;
      return [{ name: label, run, year: run.year, energy: plan.energy, peaks }];
    });
  });
  const seasons = ["Summer 1-in-2", "Summer 1-in-10", "Winter 1-in-2", "Winter 1-in-10"];
  const columns = [
    ["Scenario", (row) => row.name, String],
    ["Year", (row) => row.year, String],
    ["Energy (TWh)", (row) => row.energy, twh],
    ...seasons.map((name, at) => [`${name} (MW)`, (row) => row.peaks[at], megawatts]),
    ["Highest hour of one year (MW)", (row) => row.peak, megawatts],
  ];
  const rows = [...past.slice(-1), ...ahead];
  return [columns.filter(([, valueOf]) => rows.some((row) => valueOf(row) != null)), rows];
}

/** Tab-separated plain numbers, which a spreadsheet takes cell by cell. Text stays text there. */
function asCopied(columns, rows) {
  const cell = (value) =>
    typeof value === "string"
      ? value.replace(/^[=+\-@]/, "'$&").replace(/\s/g, " ")
      : (value ?? "");
  const lines = rows.map((row) => columns.map(([, valueOf]) => cell(valueOf(row))));
  return [columns.map(([heading]) => heading), ...lines].map((line) => line.join("\t")).join("\n");
}

async function copyTable(text) {
  try {
    await navigator.clipboard.writeText(text);
    $("#copied").textContent = "Copied.";
  } catch {
    getSelection().selectAllChildren($("#scenario-table"));
    $("#copied").textContent = "The table is selected: copy it with your keyboard or menu.";
  }
}

function pathwaysSummary({ run, region }, targets) {
  const stale = runs.filter((each) => each.stale).length;
  const passes = runsOf(run.scenario).find((each) => {
    const plan = planningOf(each.planning, region);
    return plan && plan.winter[0].value > plan.summer[0].value;
  });
  const past = {
    observed: "The dots are EIA-930's demand, cleaned.",
    estimated: "The dots are estimates: EIA-930's observed demand, shared out among counties.",
  };
  return [
    observedOf(region).length && past[observedWord(region)],
    passes &&
      `Under ${run.scenario}, the first of these years in which winter is above summer is ${passes.year}.`,
    targets.length && "The dotted line is the selected scenario's annual targets, not a run.",
    runs.length === 1 && "This store holds one scenario-year: run more to see the years between.",
    stale && `Stale: ${stale} of ${plural(runs.length, "scenario-year")}.`,
  ];
}

function showPathways(view) {
  const { run, region } = view;
  const energyOf = (each) => leadingFigures(each, region).energy;
  const isEmpty = runs.every((each) => energyOf(each) === null);
  const reason = isCounty(region) ? notForCounties(region, "single years") : NO_LOAD;
  if (!showSection("pathways", isEmpty && reason)) return;
  const scenario = overview.scenarios.findIndex(([name]) => name === run.scenario);
  const targets = isCounty(region) ? [] : overview.targets[scenario][region.index];
  $("#pathways-summary").textContent = pathwaysSummary(view, targets).filter(Boolean).join(" ");
  for (const season of PLANNED_SEASONS) showSeasonPath(view, season);
  const others = [{ label: "Targets", points: targets, colour: GREY, dash: "2 3" }];
  showPath("#energy-fan", view, energyOf, (past) => past.energy, {
    others,
    spellValue: twh,
    yLabel: "TWh",
  });
  showPath(
    "#peak-fan",
    view,
    (each) => (isPlanned(each) ? null : figuresOf(each, region).peak),
    ({ summer, winter }) => summer && Math.max(summer, winter),
    { spellValue: megawatts, yLabel: LOAD_LABEL },
  );

  const [columns, rows] = pathTable(region);
  const shown = columns.map(([heading, valueOf, spellValue]) => [
    heading,
    (row) => (valueOf(row) == null ? "" : spellValue(valueOf(row))),
  ]);
  const isOnPaper = document.body.classList.contains("on-paper");
  const listed = rows.filter((row) => !isOnPaper || !row.run || row.year === run.year);
  showTable($("#scenario-table"), shown, listed, {
    pick: (row) => row.run && choose({ run: row.run }),
    isCurrent: (row) => row.run === run,
  });
  $("#copied").textContent = "";
  $("#copy").onclick = () => copyTable(asCopied(columns, rows));
}
