// The map and the ranking beside it.

// A few almost empty counties would otherwise take half of the colours.
const DECADES_SHOWN = 3.5;

function logScale(values) {
  const [low, high] = extent(values.filter((value) => value > 0));
  return colourScale(MAGMA, Math.max(low, high / 10 ** DECADES_SHOWN), high, true);
}

const linearScale = (values) => colourScale(MAGMA, ...extent(values));

/** Doubling and halving are equally far from 1, so they get equally strong colours. */
function ratioScale(values) {
  const [low, high] = extent(values.filter((value) => value > 0));
  const reach = Math.max(1.05, high, 1 / low);
  return colourScale(BLUE_TO_RED, 1 / reach, reach, true);
}

const { counties, states } = overview.map;
const stateRegions = states.map(({ code }) => findRegion("state", code));
const byState =
  (figure) =>
  ({ run }) =>
    stateRegions.map(
      (state) => ({ ...figuresOf(run, state), ...leadingFigures(run, state) })[figure],
    );

const LAYERS = [
  {
    name: "county energy",
    unit: "GWh",
    scale: logScale,
    values: ({ detail }) => detail?.county_gwh,
  },
  {
    name: "county peak load",
    unit: "MW",
    scale: logScale,
    values: ({ run, detail }) => !isPlanned(run) && detail?.county_peak_mwh,
  },
  ...[2, 10].map((years, period) => ({
    name: `county 1-in-${years} peak`,
    unit: "MW",
    scale: logScale,
    values: ({ run }) =>
      run.planning?.counties &&
      run.planning.weather_years >= years &&
      countyRegions.map((county) => leadingPeak(planningOf(run.planning, county), period)),
  })),
  { name: "state energy", unit: "TWh", scale: linearScale, values: byState("energy") },
  { name: "state peak load", unit: "MW", scale: linearScale, values: byState("peak") },
  {
    name: "state load factor",
    unit: "mean / peak",
    scale: linearScale,
    values: byState("loadFactor"),
  },
  {
    name: "state scaling factor",
    unit: "target / modelled",
    scale: ratioScale,
    values: ({ detail }) => detail?.scaling_factor,
  },
];

const mapReadout = html("p", { class: "readout" });
const chosenOutline = svg("path", { class: "chosen" });
const countyAreas = counties.map(({ path }) => svg("path", { d: path }));
const mapDrawing = svg(
  "svg",
  { viewBox: overview.map.view_box, role: "img" },
  svg("g", { class: "pickable", "stroke-width": 2 }, countyAreas),
  svg("path", { class: "borders", d: states.map(({ path }) => path).join("") }),
  chosenOutline,
);

/** Which counties to keep in colour: those of a chosen subregion, BA or interconnection, or else all. */
function servedCounties(region) {
  if (["nation", "state", "county"].includes(region.level)) return null;
  if (region.counties) return new Set(region.counties);
  return new Set(region.bas.flatMap(([code]) => findRegion("ba", code).counties));
}

function showMap(view) {
  const picker = $("#layer");
  // If this run lacks the chosen layer, show another, but keep the choice for later runs.
  const wanted = LAYERS.find(({ name }) => name === view.layer);
  const layer = wanted.values(view) ? wanted : LAYERS.find((other) => other.values(view));
  picker.replaceChildren(...LAYERS.map(({ name }) => option(name, name)));
  LAYERS.forEach((other, index) => (picker.options[index].disabled = !other.values(view)));
  picker.value = layer.name;

  const values = layer.values(view);
  const scale = layer.scale(values);
  const isByCounty = values.length === counties.length;
  const served = servedCounties(view.region);
  counties.forEach(({ name, state }, index) => {
    const value = values[isByCounty ? index : state];
    const area = countyAreas[index];
    area.style.color = served?.has(index) === false ? OUTSIDE : scale.colour(value);
    area.onclick = () =>
      choose({ region: isByCounty ? countyRegions[index] : stateRegions[state] });
    area.onpointerenter = () => {
      const place = isByCounty ? `${name}, ${states[state].code}` : stateRegions[state].name;
      mapReadout.textContent = `${place} · ${roughly(value, 4)} (${layer.unit})`;
    };
  });
  const outlined = isCounty(view.region)
    ? counties[view.region.index]
    : states[stateRegions.indexOf(view.region)];
  chosenOutline.setAttribute("d", outlined?.path ?? "");
  mapDrawing.setAttribute("aria-label", `Map of ${layer.name}; the ranking gives figures`);
  mapReadout.textContent =
    (layer === wanted ? "" : `This file has no map of ${wanted.name} for this run. `) +
    `Point at the map to read a value; click a ${isByCounty ? "county" : "state"} to select it.`;
  const label = [
    `${layer.unit}${layer.scale === linearScale ? "" : ", log scale"}`,
    served && `all load in the places that ${view.region.code} serves`,
    values.includes(null) && "dark grey is missing",
  ];
  const bar = colourBar(scale, label.filter(Boolean).join("; "));
  $("#map .plot").replaceChildren(mapDrawing, bar, mapReadout);
}

const RANKED_HEADINGS = { state: "State", ba: "BA", subregion: "Subregion" };

function showRanking({ run, region, ranked }) {
  $("#ranked").value = ranked;
  const rows = regions
    .filter(({ level }) => level === ranked)
    .map((place) => ({ place, ...leadingFigures(run, place) }))
    .sort((a, b) => (b.energy ?? -1) - (a.energy ?? -1));
  const columns = [
    [RANKED_HEADINGS[ranked], ({ place }) => listedName(place)],
    ["Energy (TWh)", ({ energy }) => fixed(energy, 2)],
    [isPlanned(run) ? "1-in-2 (MW)" : "Peak (MW)", ({ peak }) => fixed(peak)],
  ];
  showTable($("#ranking"), columns, rows, {
    pick: ({ place }) => choose({ region: place }),
    isCurrent: ({ place }) => place === region,
  });
}
