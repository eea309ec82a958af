// The sections on the past: model skill and data quality.

const NO_MODELS = "These runs start from ready BA loads, so foretell trained no models.";
const NO_HISTORY = "These runs start from ready BA loads, so foretell cleaned no reported demand.";

/** The rows of the BAs that serve a region, the largest first, with their `share` of its energy. */
function rowsServing(region, rows) {
  return region.bas.flatMap(([code, share]) =>
    rows.filter(({ ba }) => ba === code).map((row) => ({ ...row, share })),
  );
}

const pickBa = ({ ba }) => choose({ region: findRegion("ba", ba) });
const hoursOf = (week) => week.first.map((_, index) => week.start + index);

/** Draw two series over a week that history.py chose, or hide the figure if it found none. */
function showWeek(figure, title, ba, week, first, second) {
  figure.hidden = !week;
  if (!week) return;
  figure.querySelector("figcaption").textContent = title;
  lineChart(figure, {
    ...weekAxis(hoursOf(week), findRegion("ba", ba)),
    lines: [
      { ...first, values: week.first },
      { ...second, values: week.second },
    ],
  });
}

/** The title and the remark of a region's model error. They name its BAs, as models are of whole BAs. */
function errorWords(region, serving) {
  if (region.level === "ba") return ["Model error", ""];
  if (serving.length > 1)
    return [
      "Model error of its BAs",
      `, ${isCounty(region) ? "averaged" : "weighted"} over ${serving.length} BAs`,
    ];
  const own = overview.subregions.find(({ code }) => code === region.code);
  const more = own ? ` Dividing its load errs by another ${fixed(100 * own.mape, 1)}% here.` : "";
  return [`Model error of ${serving[0].ba}`, `, of the whole BA.${more}`];
}

function showSkill({ region }) {
  const { skill } = overview;
  const scored = skill?.scores.filter(({ mape_pct }) => mape_pct !== null) ?? [];
  const serving = rowsServing(region, scored);
  if (!serving.length) {
    const reason = skill ? "No BA of this region has a score on the test years." : NO_MODELS;
    showTile("error", "Model error", "none", "", reason);
    showSection("skill", reason);
    return;
  }
  showSection("skill", null);
  const mape =
    sum(serving.map((row) => row.share * row.mape_pct)) / sum(serving.map((row) => row.share));
  const [title, remark] = errorWords(region, serving);
  showTile(
    "error",
    title,
    fixed(mape, 1),
    "%",
    `Mean absolute hourly error in ${skill.years}${remark}`,
  );
  $("#skill-summary").textContent =
    `Each BA's latest model is scored on the unflagged hours of ${skill.years}, with observed weather. ` +
    `The median of ${plural(scored.length, "BA")} has a mean absolute percentage error (MAPE) of ` +
    `${fixed(median(scored.map((row) => row.mape_pct)), 2)}%. This is the models' error alone: ` +
    "it leaves out the uncertainty of future weather, population and state targets.";

  scatterChart($("#error-size"), {
    points: scored
      .filter((row) => row.mean_mwh > 0)
      .sort((a, b) => a.mean_mwh - b.mean_mwh)
      .map((row) => ({
        at: row.mean_mwh,
        value: row.mape_pct,
        isChosen: serving.some(({ ba }) => ba === row.ba),
        description: `${row.ba} · mean load ${fixed(row.mean_mwh)} MW · MAPE ${fixed(row.mape_pct, 2)}%`,
      })),
    ceiling: 4 * median(scored.map((row) => row.mape_pct)),
    xLabel: "Mean load (MW, log scale)",
    yLabel: "MAPE (%)",
  });
  const { ba, week } = serving[0];
  showWeek(
    $("#test-week"),
    `${ba}'s peak week in the test`,
    ba,
    week,
    { label: "Observed", colour: INK },
    { label: "Predicted", colour: VERMILION, dash: DASHED },
  );

  const columns = [
    ["BA", (row) => nameOf("ba", row.ba)],
    ["Mean load (MW)", (row) => fixed(row.mean_mwh)],
    ["MAPE (%)", (row) => fixed(row.mape_pct, 2)],
    ["R²", (row) => fixed(row.r2, 3)],
    ["Bias (%)", (row) => signed(row.bias_pct, 1)],
    ["Peak error (%)", (row) => fixed(row.peak_error_pct, 1)],
    ["Hours in the 90% interval (%)", (row) => fixed(row.coverage_pct, 1)],
  ];
  const rows = rowsServing(region, skill.scores);
  if (rows.some(({ note }) => note)) columns.push(["Note", ({ note }) => note ?? "", true]);
  showTable($("#scores"), columns, rows, { pick: pickBa });
}

function showQuality({ region }) {
  const { quality } = overview;
  const rows = quality ? rowsServing(region, quality.series) : [];
  const reason = quality ? "No BA of this region has reported demand." : NO_HISTORY;
  if (!showSection("quality", rows.length ? null : reason)) return;
  const flaggedOf = (row) => sum(row.flags.map(([, count]) => count));
  const [flagged, hours] = [sum(rows.map(flaggedOf)), sum(rows.map((row) => row.hours))];
  $("#quality-summary").textContent =
    `Of ${plural(hours, "hour")} of demand from ${rows.length > 1 ? `${rows.length} BAs` : rows[0].ba}, ` +
    `${fixed(flagged)} (${roughly((100 * flagged) / hours, 2)}%) are missing or were flagged as faulty. ` +
    "Models are neither trained nor scored on those.";

  const months = quality.months.map(([year, month]) => hourOf(year, month - 1));
  const monthName = (hour) =>
    `${MONTHS[dateOf(hour).getUTCMonth()]} ${dateOf(hour).getUTCFullYear()}`;
  const values = months.map((_, month) => mean(rows.map((row) => row.flagged_pct[month])));
  lineChart($("#flagged-months"), {
    xs: months,
    lines: [{ label: "Flagged (%)", values, colour: VERMILION }],
    fromZero: true,
    xTicks: months
      .filter((hour) => dateOf(hour).getUTCMonth() % 6 === 0)
      .map((hour) => [hour, monthName(hour)]),
    xName: monthName,
    xLabel: "Month",
    yLabel: "% of hours",
  });
  const { ba, week } = rows.find((row) => row.week) ?? {};
  const reported = week?.far_out
    ? `Reported (${plural(week.far_out, "hour")} off the scale)`
    : "Reported";
  showWeek(
    $("#flagged-week"),
    `A repair in ${ba}'s demand`,
    ba,
    week,
    { label: "Cleaned", colour: ORANGE, width: 3.5 },
    { label: reported, colour: INK, width: 1.3 },
  );

  const reasons = (row) =>
    row.flags.map(([flag, count]) => `${flag.replaceAll("_", " ")} ${fixed(count)}`);
  const columns = [
    ["BA", (row) => nameOf("ba", row.ba)],
    ["Flagged (%)", (row) => fixed((100 * flaggedOf(row)) / row.hours, 2)],
    ["Left unfilled (hours)", (row) => fixed(row.unfilled)],
    ["Hours by reason", (row) => reasons(row).join("; ") || "none", true],
  ];
  const worstFirst = rows.toSorted((a, b) => flaggedOf(b) - flaggedOf(a));
  showTable($("#flags"), columns, worstFirst, { pick: pickBa });
}
