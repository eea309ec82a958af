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

const findRegion = (level, code) => regions.find((r) => r.level === level && r.code === code);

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

/** A region's annual figures in a run. They are null where its load is missing. */
function figuresOf(run, region) {
  const peakHour = run.peak_hour[region.index];
  return {
    energy: run.energy_twh[region.index],
    peak: run.peak_mwh[region.index],
    loadFactor: run.load_factor[region.index],
    peakTime: peakHour === null ? null : run.first_hour + peakHour,
  };
}
