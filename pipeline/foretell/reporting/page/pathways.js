// The section that compares scenarios and years.

const SCENARIO_COLOURS = [SKY, BLUE, ORANGE, VERMILION, GREEN, PURPLE];
const SCENARIO_DASHES = [null, DASHED, "2 2"];

function showPathways({ run, region }) {
  const isAlone =
    runs.length === 1 && "This store holds one scenario-year. Run more to compare them here.";
  if (!showSection("pathways", isAlone || (figuresOf(run, region).energy === null && NO_LOAD)))
    return;
  const years = [...new Set(runs.map(({ year }) => year))].sort(ascending);
  const byScenario = groupBy(
    runs.map(({ scenario }) => scenario),
    runs,
  );
  const yearTicks = years.length < 4 ? years : roundTicks(extent(years)).map(([year]) => year);
  for (const [id, figure, yLabel, spellValue] of [
    ["#energy-fan", "energy", "TWh", twh],
    ["#peak-fan", "peak", LOAD_LABEL, fixed],
  ]) {
    const lines = overview.scenarios.map(([scenario, colour, dash]) => ({
      label: scenario,
      values: years.map((year) => {
        const found = byScenario.get(scenario).find((each) => each.year === year);
        return found && figuresOf(found, region)[figure];
      }),
      colour: SCENARIO_COLOURS[colour % SCENARIO_COLOURS.length],
      dash: SCENARIO_DASHES[dash % SCENARIO_DASHES.length],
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
    ["Energy (TWh)", (each) => fixed(figure("energy")(each), 2)],
    ["Peak (MWh)", (each) => fixed(figure("peak")(each))],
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
