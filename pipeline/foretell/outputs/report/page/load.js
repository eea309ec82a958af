// The sections on projected load. Each `show...` takes the view: {run, region, detail, load}.

const LOAD_LABEL = "MWh per hour";
const NO_LOAD = "This region's load is written as missing: no modelled BA serves it in this run.";
const SEASONS = [
  { label: "Dec–Feb", colour: BLUE },
  { label: "Mar–May", colour: GREEN, dash: DASHED },
  { label: "Jun–Aug", colour: VERMILION },
  { label: "Sep–Nov", colour: PURPLE, dash: "2 2" },
];
const SCENARIO_COLOURS = [SKY, BLUE, ORANGE, VERMILION, GREEN, PURPLE];

const runName = ({ scenario, year }) => `${scenario}, ${year}`;

/** Why a run has no hours in this file, with a way to the nearest run that has. */
function leftOut(run, what) {
  const distance = (other) => Math.abs(other.year - run.year) + (other.scenario === run.scenario ? 0 : 1000);
  const nearest = runs.filter(({ packed }) => packed).sort((a, b) => distance(a) - distance(b))[0];
  const button = html("button", { type: "button" }, `Show ${runName(nearest)}`);
  button.addEventListener("click", () => choose({ run: nearest }));
  const command = html("code", {}, `foretell report --scenario ${run.scenario} --year ${run.year}`);
  const reason = `To stay small, this file leaves out ${what} of ${runName(run)}. To include them, run `;
  return html("div", {}, html("p", {}, reason, command), button);
}

function whyNoHours({ run, region, detail }) {
  if (figuresOf(run, region).energy === null) return NO_LOAD;
  return detail ? null : leftOut(run, "the hours");
}

function showTile(id, value, unit, remark) {
  const suffix = value === MISSING || !unit ? [] : [" ", html("small", {}, unit)];
  $(`#${id} .value`).replaceChildren(value, ...suffix);
  $(`#${id} .remark`).textContent = remark;
}

function growthRemark(run, region) {
  const first = runs.find(({ scenario }) => scenario === run.scenario);
  const [then, now] = [first, run].map((each) => figuresOf(each, region).energy);
  if (now === null) return "No modelled BA serves it";
  if (first !== run && then) return `${signed(100 * (now / then - 1), 1)}% on ${first.year}`;
  if (region.level === "nation") return "Scaled to the state targets";
  return `${roughly((100 * now) / figuresOf(run, regions[0]).energy, 2)}% of the nation's`;
}

function showHeadline({ run, region }) {
  const { energy, peak, peakTime, loadFactor } = figuresOf(run, region);
  $("#subject").textContent = `${region.name} · ${runName(run)}`;
  const largest = region.bas.slice(0, 4).map(([code, share]) => `${code} ${roughly(100 * share, 2)}%`);
  const others = region.bas.length > 4 ? ` and ${region.bas.length - 4} more` : "";
  $("#served-by").hidden = region.level === "ba" || !largest.length;
  $("#served-by").textContent =
    `Balancing authorities (BAs), by share of energy in ${runs[overview.opening].year}: ${largest.join(", ")}${others}.`;
  showTile("energy", twh(energy), "TWh", growthRemark(run, region));
  const when = () =>
    `Hour ending ${timeName(peakTime)} UTC (${timeName(peakTime + region.offset)} ${clockName(region.offset)})`;
  showTile("peak", fixed(peak), "MWh", peakTime === null ? "" : when());
  showTile("load-factor", fixed(loadFactor === null ? null : 100 * loadFactor, 1), "%", "Mean load over peak load");
  showList($("#stand-ins"), run.stand_ins);
}

function groupBy(keys, values) {
  const groups = new Map();
  keys.forEach((key, index) => {
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(values[index]);
  });
  return groups;
}

const dayAxis = (region) => ({
  xs: range(24).map((hour) => hour + 1),
  xRange: [0, 24],
  xTicks: hourTicks(),
  xName: (hour) => `Hour ending ${clockTime(hour)}`,
  xLabel: `Hour ending (${clockName(region.offset)})`,
  yLabel: LOAD_LABEL,
});

/** The x axis of a week of UTC `hours`, on the region's clock. */
function weekAxis(hours, region) {
  const xs = hours.map((hour) => hour + region.offset);
  const middle = dateOf(xs[xs.length >> 1]);
  return {
    xs,
    xTicks: dayTicks(xs),
    xName: (hour) => `Hour ending ${timeName(hour)}`,
    xLabel: `Around ${dayName(xs[xs.length >> 1])} ${middle.getUTCFullYear()} (${clockName(region.offset)})`,
    yLabel: LOAD_LABEL,
  };
}

function showProfiles(view) {
  if (!showSection("when", whyNoHours(view))) return;
  const { region, detail, load } = view;
  const year = detail.weather_year;
  const starts = detail.hours.map((hour) => hour + region.offset - 1);

  const byDay = groupBy(starts.map((start) => start - (start % 24)), load);
  const days = [...byDay].filter(([, values]) => values.length === 24);
  const [lower, upper] = [0, 1].map((end) => days.map(([, values]) => extent(values)[end]));
  lineChart($("#daily"), {
    xs: days.map(([day]) => day),
    lines: [{ label: "Daily mean", values: days.map(([, values]) => mean(values)), colour: BLUE }],
    band: { label: "Daily range", lower, upper, colour: "#c5e0f2" },
    xTicks: monthTicks(year),
    xName: dayName,
    xLabel: year === view.run.year ? String(year) : `Weather year ${year}`,
    yLabel: LOAD_LABEL,
  });

  const yLabel = `Hour (${clockName(region.offset)})`;
  heatChart($("#heat"), { starts, values: load, year, unit: LOAD_LABEL, xLabel: "Day", yLabel });

  const seasonOf = (start) => Math.floor(((dateOf(start).getUTCMonth() + 1) % 12) / 3);
  const slots = groupBy(starts.map((start) => 24 * seasonOf(start) + (start % 24)), load);
  const lines = SEASONS.map((look, season) => ({
    ...look,
    values: range(24).map((hour) => mean(slots.get(24 * season + hour))),
  }));
  lineChart($("#seasons"), { ...dayAxis(region), lines });
}

function showPeaks(view) {
  if (!showSection("peaks", whyNoHours(view))) return;
  const { run, region, detail, load } = view;
  const { peak, peakTime } = figuresOf(run, region);
  const start = Math.max(0, Math.min(detail.hours.indexOf(peakTime) - 84, load.length - 168));
  lineChart($("#peak-week"), {
    ...weekAxis(detail.hours.slice(start, start + 168), region),
    lines: [{ label: "Load", values: load.slice(start, start + 168), colour: BLUE }],
    marked: { at: peakTime + region.offset, value: peak, label: `${fixed(peak)} MWh` },
  });

  const ranked = load.toSorted(ascending).reverse();
  const ranks = range(ranked.length).filter((rank) => rank < 100 || rank % 12 === 11);
  lineChart($("#duration"), {
    xs: ranks.map((rank) => rank + 1),
    xRange: [0, ranked.length],
    lines: [{ label: "Load", values: ranks.map((rank) => ranked[rank]), colour: BLUE }],
    marked: { at: 100, value: ranked[99], label: `100 hours above ${roughly(ranked[99])}` },
    xTicks: roundTicks([0, ranked.length]),
    xName: (hours) => plural(hours, "hour"),
    xLabel: "Hours at or above this load",
    yLabel: LOAD_LABEL,
  });
}

function showPathways({ run, region }) {
  const isAlone = runs.length === 1 && "This store holds one scenario-year. Run more to compare them here.";
  if (!showSection("pathways", isAlone || (figuresOf(run, region).energy === null && NO_LOAD))) return;
  const years = [...new Set(runs.map(({ year }) => year))].sort(ascending);
  const byScenario = groupBy(runs.map(({ scenario }) => scenario), runs);
  const yearTicks = years.length < 4 ? years : roundTicks(extent(years)).map(([year]) => year);
  for (const [id, figure, yLabel, spellValue] of [
    ["#energy-fan", "energy", "TWh", twh],
    ["#peak-fan", "peak", LOAD_LABEL, fixed],
  ]) {
    // Names sort by climate, then by SSP: so a climate gets a colour, and an SSP a dash.
    const lines = [...byScenario].map(([scenario, own], index) => ({
      label: scenario,
      values: years.map((year) => {
        const found = own.find((each) => each.year === year);
        return found && figuresOf(found, region)[figure];
      }),
      colour: SCENARIO_COLOURS[(index >> 1) % SCENARIO_COLOURS.length],
      dash: index % 2 ? DASHED : null,
      width: scenario === run.scenario ? 3 : 1.4,
    }));
    const value = figuresOf(run, region)[figure];
    lineChart($(id), {
      xs: years,
      lines,
      marked: { at: run.year, value, label: spellValue(value) },
      spellValue,
      xTicks: yearTicks.filter(Number.isInteger).map((year) => [year, String(year)]),
      xName: String,
      xLabel: "Year",
      yLabel,
    });
  }
  const figure = (name) => (each) => figuresOf(each, region)[name];
  const columns = [
    [`Scenario in ${run.year}`, ({ scenario }) => scenario],
    ["Energy (TWh)", (each) => twh(figure("energy")(each))],
    ["Peak (MWh)", (each) => fixed(figure("peak")(each))],
    ["Peak hour (UTC)", (each) => (figure("peakTime")(each) ? timeName(figure("peakTime")(each)) : MISSING)],
  ];
  showTable($("#scenario-table"), columns, runs.filter(({ year }) => year === run.year), {
    pick: (each) => choose({ run: each }),
    isCurrent: (each) => each === run,
  });
}

function showWhatIf(view) {
  $("#what-if").hidden = $("nav [href='#what-if']").hidden = !overview.has_perturbations;
  const whatIf = view.detail?.what_if?.[view.region.index];
  const reason = whyNoHours(view) ?? (whatIf ? null : "The perturbations have not been run for this scenario-year.");
  if (!overview.has_perturbations || !showSection("what-if", reason)) return;
  const { before, after } = whatIf;
  lineChart($("#what-if-day"), {
    ...dayAxis(view.region),
    lines: [
      { label: "Before", values: before.mean_day, colour: GREY, dash: DASHED },
      { label: "After", values: after.mean_day, colour: BLUE },
    ],
  });
  const rows = [
    ["Energy (TWh)", "energy_twh", 3],
    ["Peak hour (MWh)", "peak_mwh", 0],
    ["Lowest hour (MWh)", "lowest_mwh", 0],
    ["Hours below zero", "negative_hours", 0],
  ];
  const columns = [
    ["Figure", ([name]) => name],
    ["Before", ([, key, decimals]) => fixed(before[key], decimals)],
    ["After", ([, key, decimals]) => fixed(after[key], decimals)],
    ["Change", ([, key, decimals]) => signed(after[key] - before[key], decimals)],
  ];
  showTable($("#what-if-table"), columns, rows);
}
