// The sections on one run's hours: profiles, peaks and perturbations.

const LOAD_LABEL = "MW";
const SEASONS = [
  { label: "Dec–Feb", colour: BLUE },
  { label: "Mar–May", colour: GREEN, dash: DASHED },
  { label: "Jun–Aug", colour: VERMILION },
  { label: "Sep–Nov", colour: PURPLE, dash: "2 2" },
];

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
  $("#example-year").textContent = isPlanned(view.run)
    ? `One example year, on the calendar of ${year}. Its highest hour is not the peak to plan for.`
    : "";
  const starts = detail.hours.map((hour) => hour + region.offset - 1);

  const byDay = groupBy(
    starts.map((start) => start - (start % 24)),
    load,
  );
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
  const slots = groupBy(
    starts.map((start) => 24 * seasonOf(start) + (start % 24)),
    load,
  );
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
    marked: { at: peakTime + region.offset, value: peak, label: `${fixed(peak)} MW` },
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

function showWhatIf(view) {
  if (!showSection("what-if", whyNoHours(view) ?? view.detail.what_if.problem)) return;
  const { labels, stand_ins } = view.detail.what_if;
  $("#what-if-summary").textContent =
    `Perturbations: ${labels.join(", ")}. This section is of one example year.`;
  showList($("#what-if-stand-ins"), stand_ins);
  const { before, after } = view.detail.what_if.regions[view.region.index];
  lineChart($("#what-if-day"), {
    ...dayAxis(view.region),
    lines: [
      { label: "Before", values: before.mean_day, colour: GREY, dash: DASHED },
      { label: "After", values: after.mean_day, colour: BLUE },
    ],
  });
  const rows = [
    ["Energy (TWh)", "energy_twh", 3],
    ["Highest hour (MW)", "peak_mwh", 0],
    ["Lowest hour (MW)", "lowest_mwh", 0],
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
