// Unpacking what packing.py packed.

async function inflate(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

const unpackJson = async (base64) => JSON.parse(new TextDecoder().decode(await inflate(base64)));

/** Undo `pack_hours`: an array of MWh for each `[lowest, step]` in `scales`. */
async function unpackHours(base64, scales) {
  const bytes = await inflate(base64);
  const count = bytes.length / 2;
  const length = count / scales.length;
  return scales.map(([lowest, step], series) => {
    const steps = Int32Array.from({ length }, (_, hour) => {
      const at = series * length + hour;
      const folded = bytes[at] + 256 * bytes[count + at];
      return folded % 2 ? -(folded + 1) / 2 : folded / 2;
    });
    for (const lag of [1, 24]) {
      for (let hour = lag; hour < length; hour++) steps[hour] += steps[hour - lag];
    }
    return Array.from(steps, (value) => lowest + step * value);
  });
}

const overview = await unpackJson($("#overview").textContent);
const { regions, runs } = overview;
regions.forEach((region, index) => (region.index = index));
runs.forEach((run, index) => (run.packed = $(`#detail-${index}`)));

const regionKey = ({ level, code }) => `${level}:${code}`;
const byKey = new Map(regions.map((region) => [regionKey(region), region]));
const findRegion = (level, code) => byKey.get(regionKey({ level, code }));

/** Counties have planning peaks and annual figures, and no hours. */
const countyRegions = overview.map.counties.map(({ code, name, state }, index) => {
  const parent = findRegion("state", overview.map.states[state].code);
  const county = { level: "county", code, name: `${name}, ${parent.code}`, index, parent };
  return { ...county, offset: parent.offset, other_names: [], bas: [] };
});
for (const ba of regions.filter(({ level }) => level === "ba"))
  for (const index of ba.counties) countyRegions[index].bas.push([ba.code, 1]);
for (const county of countyRegions) byKey.set(regionKey(county), county);

const isCounty = ({ level }) => level === "county";
const rowOf = (table, region) => table?.[isCounty(region) ? "counties" : "regions"]?.[region.index];

/** `{energy, summer, winter}`, each season with `[1-in-2, 1-in-10]` as `{value, low, high}`. */
function planningOf(planning, region) {
  const row = rowOf(planning, region);
  if (!row || row[0] === null) return null;
  const estimate = (at) => ({ value: row[at], low: row[at + 1], high: row[at + 2] });
  return { energy: row[0], summer: [1, 4].map(estimate), winter: [7, 10].map(estimate) };
}

/** Whether a run has enough weather years for a 1-in-2 peak. */
const isPlanned = (run) => run.planning?.weather_years > 1;

/** The higher of the two seasons' 1-in-2 peaks, or with `period` 1 of their 1-in-10. */
const leadingPeak = (plan, period = 0) =>
  plan?.summer[period].value == null
    ? null
    : Math.max(plan.summer[period].value, plan.winter[period].value);

/** `{year, energy, summer, winter}` for each year that has any of them. */
function observedOf(region) {
  const row = rowOf(overview.observed, region) ?? [];
  return overview.observed.years
    .map((year, i) => ({
      year,
      energy: row[3 * i],
      summer: row[3 * i + 1],
      winter: row[3 * i + 2],
    }))
    .filter(({ energy, summer, winter }) => (energy ?? summer ?? winter) != null);
}

const observedWord = ({ level }) =>
  ["state", "county"].includes(level) ? "estimated" : "observed";

/** A run's hours, counties and provenance, or null if the file has no room for them. */
function detailOf(run) {
  run.detail ??= run.packed && unpackDetail(...run.packed.textContent.split(" "));
  return run.detail;
}

async function unpackDetail(summary, hours) {
  const detail = await unpackJson(summary);
  detail.areaLoad = await unpackHours(hours, detail.scales);
  const length = detail.areaLoad[0].length;
  const year = detail.weather_year;
  const skipsLeapDay = length < hourOf(year + 1) - hourOf(year);
  detail.hours = range(length).map((index) => {
    const hour = hourOf(year) + index;
    return skipsLeapDay && hour >= hourOf(year, 1, 29) ? hour + 24 : hour;
  });
  return detail;
}

/** A region's hourly MWh: what it gets of each area's (a BA or a subregion). */
function loadOf(detail, region) {
  const load = detail.hours.map(() => 0);
  for (const [area, factor] of detail.factors[region.index]) {
    detail.areaLoad[area].forEach((mwh, hour) => (load[hour] += factor * mwh));
  }
  return load;
}

/** A region's figures in a run's own year. They are null where its load is missing. */
function figuresOf(run, region, detail = null) {
  if (isCounty(region)) {
    const gwh = detail?.county_gwh[region.index] ?? null;
    const peak = detail?.county_peak_mwh[region.index] ?? null;
    const [energy, loadFactor] = gwh === null ? [null, null] : [gwh / 1000, gwh / 8.76 / peak];
    return { energy, peak, loadFactor, peakTime: null };
  }
  const peakHour = run.peak_hour[region.index];
  return {
    energy: run.energy_twh[region.index],
    peak: run.peak_mwh[region.index],
    loadFactor: run.load_factor[region.index],
    peakTime: peakHour === null ? null : run.first_hour + peakHour,
  };
}

/** A region's headline energy and peak in a run. With weather years, the peak is the higher 1-in-2. */
function leadingFigures(run, region) {
  if (!isPlanned(run)) return figuresOf(run, region);
  const plan = planningOf(run.planning, region);
  return { energy: plan?.energy ?? null, peak: leadingPeak(plan) };
}
