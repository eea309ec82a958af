// The section on how well subregions' own shapes match what was observed.

const OWN_SHAPE = { label: "Its own shape", colour: BLUE };
const BA_SHAPE = { label: "The BA's shape", colour: GREY, isHollow: true };
const NO_SUBREGIONS =
  "No BA of this region reports subregions, so each of its counties takes its BA's hourly shape.";

function showSubregions({ region }) {
  const scores = overview.subregions;
  const rows = rowsServing(region, scores);
  if (!showSection("subregions", rows.length ? null : NO_SUBREGIONS)) return;
  const listed = (values) => [...new Set(values)].sort().join(", ");
  const percent = (fraction) => fixed(100 * fraction, 1);
  const medianOf = (name) => percent(median(rows.map((row) => row[name])));
  $("#subregions-summary").textContent =
    `The ${plural(rows.length, "subregion")} of ${listed(rows.map(({ ba }) => ba))} in ` +
    `${listed(rows.map(({ year }) => year))}, which was held out of the fit. The median hourly error is ` +
    `${medianOf("mape")}% with a subregion's own shape, and ${medianOf("ba_shape_mape")}% with its BA's. ` +
    "Both start from the BA's observed load, so the load models' error comes on top.";

  // The chosen subregion comes last, to be drawn on top.
  const isChosen = (row) => row.code === region.code;
  const drawn = rows.toSorted((a, b) => isChosen(a) - isChosen(b));
  const chosen = { colour: VERMILION, r: 5 };
  const chosenKeys = rows.some(isChosen) ? [{ ...chosen, label: region.code }] : [];
  const lookOf = (row, { label, ...look }) => ({ ...look, ...(isChosen(row) && chosen) });
  const peaksWith = (look, peak) =>
    drawn.map((row) => ({
      ...lookOf(row, look),
      across: row.observed_peak_mwh / row.mean_mwh,
      up: row[peak] / row.mean_mwh,
      description: `${row.code} · observed ${fixed(row.observed_peak_mwh)} MW · ${look.label} ${fixed(row[peak])} MW`,
    }));
  pairChart($("#subregion-peaks"), {
    points: [
      ...peaksWith(BA_SHAPE, "ba_shape_peak_mwh"),
      ...peaksWith(OWN_SHAPE, "modelled_peak_mwh"),
    ],
    keys: [OWN_SHAPE, BA_SHAPE, ...chosenKeys],
    equalLabel: "No error",
    xLabel: "Observed",
    yLabel: "Modelled",
  });
  pairChart($("#subregion-errors"), {
    points: drawn.map((row) => ({
      ...lookOf(row, OWN_SHAPE),
      across: 100 * row.ba_shape_mape,
      up: 100 * row.mape,
      description: `${row.code} · own shape ${percent(row.mape)}% · BA's shape ${percent(row.ba_shape_mape)}%`,
    })),
    keys: chosenKeys,
    equalLabel: "No gain",
    xLabel: "With the BA's shape (%)",
    yLabel: "With its own shape (%)",
  });

  const columns = [
    ["Subregion", (row) => nameOf("subregion", row.code)],
    ["Observed peak (MW)", (row) => fixed(row.observed_peak_mwh)],
    ["Modelled peak (MW)", (row) => fixed(row.modelled_peak_mwh)],
    ["BA's shape (MW)", (row) => fixed(row.ba_shape_peak_mwh)],
    ["MAPE (%)", (row) => percent(row.mape)],
    ["BA's shape (%)", (row) => percent(row.ba_shape_mape)],
  ];
  showTable($("#subregion-scores"), columns, rows, {
    pick: ({ code }) => choose({ region: findRegion("subregion", code) ?? region }),
    isCurrent: ({ code }) => code === region.code,
  });
}
