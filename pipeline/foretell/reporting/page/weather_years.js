// The section on one target year over many weather years.

const SUMMER = { label: "Summer", colour: VERMILION, isDots: true, r: 3.5 };
const WINTER = { label: "Winter", colour: BLUE, isDots: true, isSquare: true, r: 3.5 };
const SEASON_COLOURS = { annual: GREEN, summer: VERMILION, winter: BLUE };
const EVENT_NAMES = { heat_wave: "Heat wave", cold_snap: "Cold snap" };

const degrees = (celsius, decimals = 0) =>
  `${fixed(celsius, decimals)} °C (${fixed(1.8 * celsius + 32)} °F)`;

function whyNoWeatherYears({ run, region, detail }) {
  if (isCounty(region) && run.has_weather_years) return notForCounties(region, "weather years");
  const found = detail?.weather_years;
  if (found) return found.regions[region.index] ? null : NO_LOAD;
  if (!detail && run.has_weather_years) return leftOut(run, "the weather years");
  const command = html("code", {}, `${commandFor("run", run)} --weather-year all`);
  return html("p", {}, "This run has one year's weather. To see its peaks over several:", command);
}

function showWeatherYears(view) {
  if (!showSection("weather-years", whyNoWeatherYears(view))) return;
  const { run, region, detail, season } = view;
  const { years, stand_in_years, reconstructed_years, why_blank, has_events } =
    detail.weather_years;
  const own = detail.weather_years.regions[region.index];
  const count = plural(years.length, "weather year");
  $("#weather-years-summary").textContent = [
    `${run.year}'s load under ${count}.`,
    reconstructed_years.length &&
      `The hours of ${reconstructed_years.length} are reconstructed from daily highs and lows.`,
    stand_in_years.length > reconstructed_years.length &&
      `In ${stand_in_years.length} of them, historical weather stands in for a simulated future.`,
    why_blank,
    "The small figures are 90% ranges, which cover the luck of the years.",
    "The 1-in-10 also allows for the models' own error, so it can lie above every weather year.",
    "Summer is June to September, and winter December to February.",
    "The charts and the table of years are by calendar year.",
    ...["summer", "winter"].map(
      (name) => own.seasons[name].note && `${SEASON_NAMES[name]}: ${own.seasons[name].note.trim()}`,
    ),
  ]
    .filter(Boolean)
    .join(" ");

  showPlanningPeaks(own.seasons, planningOf(run.what_if_planning, region));
  showEachYear(years, own);
  $("#season").value = season;
  showExceedance(years, own.seasons[season], SEASON_COLOURS[season]);
  showWorstWeek(region, own.seasons[season], SEASON_COLOURS[season]);
  $("#events").hidden = !has_events;
  showEvents(own.events);
}

function showPlanningPeaks(seasons, whatIf) {
  const estimate = ({ value, low, high }) => {
    if (value === null) return html("span", { class: "muted blank" }, "too few years");
    const bounds = low === null ? "" : `${fixed(low)}–${fixed(high)}`;
    return html("span", {}, fixed(value), html("small", { class: "muted range" }, bounds));
  };
  const columns = [
    ["Peak (MW)", ({ name }) => name],
    ...seasons.annual.estimates.map(({ period }, index) => [
      `1-in-${period}`,
      ({ estimates }) => estimate(estimates[index]),
    ]),
    ["Highest weather year", ({ highest_mwh }) => (highest_mwh ? fixed(highest_mwh) : "")],
  ];
  const rows = Object.entries(seasons).map(([key, own]) => ({ name: SEASON_NAMES[key], ...own }));
  for (const key of whatIf ? PLANNED_SEASONS : [])
    rows.push({ name: `${SEASON_NAMES[key]}, with the what-if`, estimates: whatIf[key] });
  showTable($("#planning"), columns, rows);
}

function showEachYear(years, { seasons, energy_twh, ramp_mwh }) {
  const [annual, summer, winter] = Object.keys(SEASON_NAMES).map((name) => seasons[name].peaks_mwh);
  const other = annual.map((peak, i) => (peak > Math.max(summer[i], winter[i]) ? peak : null));
  const otherLook = { colour: INK, isDots: true, isHollow: true, isSparse: true };
  lineChart($("#year-peaks"), {
    xs: years,
    xRange: [years[0] - 0.5, years.at(-1) + 0.5],
    lines: [
      { ...SUMMER, values: summer },
      { ...WINTER, values: winter },
      ...(other.some(Boolean) ? [{ ...otherLook, label: "Another month", values: other }] : []),
    ],
    spellValue: fixed,
    xTicks: yearTicks(years),
    xName: String,
    xLabel: "Weather year",
    yLabel: LOAD_LABEL,
  });

  const points = years.map((year, i) => ({
    ...(winter[i] > summer[i] ? WINTER : SUMMER),
    across: summer[i],
    up: winter[i],
    label: summer[i] === Math.max(...summer) || winter[i] === Math.max(...winter) ? `${year}` : "",
    description: `${year} · summer ${fixed(summer[i])} MW · winter ${fixed(winter[i])} MW`,
  }));
  const keys = [SUMMER, WINTER].map((look) => {
    const count = points.filter(({ colour }) => colour === look.colour).length;
    return { ...look, label: `${look.label} higher: ${plural(count, "year")}` };
  });
  const labels = { xLabel: "Summer peak (MW)", yLabel: "Winter peak (MW)" };
  pairChart($("#summer-winter"), { points, keys, equalLabel: "Equal", ...labels });

  const columns = [
    ["Year", (i) => String(years[i])],
    ["Energy (TWh)", (i) => twh(energy_twh[i])],
    ["Summer (MW)", (i) => fixed(summer[i])],
    ["Winter (MW)", (i) => fixed(winter[i])],
    ["3 h ramp (MW)", (i) => fixed(ramp_mwh[i])],
  ];
  showTable($("#year-table"), columns, range(years.length));
}

function showExceedance(years, { peaks_mwh, estimates }, colour) {
  const order = range(years.length).sort((a, b) => peaks_mwh[b] - peaks_mwh[a]);
  lineChart($("#exceedance"), {
    xs: order.map((_, rank) => (100 * (rank + 1)) / (years.length + 1)),
    xRange: [0, 100],
    lines: [{ label: "Peak", values: order.map((i) => peaks_mwh[i]), colour }],
    ranges: estimates
      .filter(({ value }) => value !== null)
      .map((each) => ({ ...each, at: 100 / each.period, label: `1-in-${each.period}` })),
    spellValue: fixed,
    remark: (rank) => `weather of ${years[order[rank]]}`,
    xTicks: roundTicks([0, 100]),
    xName: (chance) => `${fixed(chance)}% of years`,
    xLabel: "Years with a higher peak (%)",
    yLabel: LOAD_LABEL,
  });
}

function showWorstWeek(region, { peaks_mwh, week }, colour) {
  const hours = week.hours.map((hour) => week.start + hour);
  const peak = Math.max(...peaks_mwh);
  const at = closest(hours.length, (i) => Math.abs(week.load_mwh[i] - peak));
  const hasTemperature = week.celsius[at] !== null;
  const label = `${fixed(peak)} MW${hasTemperature ? `, ${fixed(week.celsius[at])} °C` : ""}`;
  lineChart($("#worst-week"), {
    ...weekAxis(hours, region),
    lines: [{ label: "Load", values: week.load_mwh, colour }],
    marked: { at: hours[at] + region.offset, value: peak, label },
    spellValue: fixed,
    remark: hasTemperature && ((i) => degrees(week.celsius[i], 1)),
  });
}

function showEvents(events) {
  const days = ({ start, end }) => Math.round((end - start) / 24);
  const columns = [
    ["Event", ({ kind }) => EVENT_NAMES[kind]],
    ["From", ({ start }) => `${dayName(start)} ${dateOf(start).getUTCFullYear()}`],
    ["Days", (event) => fixed(days(event))],
    ["Peak (MW)", ({ peak_mwh }) => fixed(peak_mwh)],
    ["°C", ({ celsius }) => fixed(celsius, 1)],
  ];
  showTable($("#events .scroll"), columns, events);
}
