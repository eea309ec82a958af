// The URL's fragment, which holds the whole view. If it asks for something that the file lacks,
// the page says so instead of showing another view.

const OPENING = {
  run: runs[overview.opening],
  region: byKey.get(overview.opening_region) ?? regions[0],
  layer: LAYERS[0].name,
  ranked: "state",
  season: "annual",
  section: null,
};

/** The scenario's run in the year nearest to `year`. */
function nearestRun(scenario, year) {
  return runsOf(scenario).sort((a, b) => Math.abs(a.year - year) - Math.abs(b.year - year))[0];
}

function addressOf({ run, region, layer, ranked, season, section }) {
  const { scenario, year } = run;
  const parts = { scenario, year, region: regionKey(region), map: layer, ranked, season };
  return `#${new URLSearchParams(section ? { ...parts, section } : parts)}`;
}

const optionsOf = (id) => [...$(`#${id}`).options].map(({ value }) => value);

/** The view that an address asks for, and a sentence on each part of it that the file lacks. */
function readAddress(hash, current) {
  // A bare `#checks` names a section of the current view.
  const isBare = hash.length > 1 && !hash.includes("=");
  const asked = new URLSearchParams(isBare ? `section=${hash.slice(1)}` : hash.slice(1));
  const [view, lacking] = [{ ...(isBare ? current : OPENING) }, []];
  const take = (key, what, isHeld, held = []) => {
    const value = asked.get(key);
    if (value === null || isHeld(value)) return value;
    lacking.push(`It has no ${what} “${value}”${held.length ? `, only ${held.join(", ")}` : ""}.`);
    return null;
  };
  const among = (key, what, held) => take(key, what, (value) => held.includes(value), held);

  const named = among("scenario", "scenario", optionsOf("scenario"));
  const withYear = runs.find(({ year }) => String(year) === asked.get("year"));
  const keepsOwn = runsOf(view.run.scenario).some(({ year }) => year === withYear?.year);
  const scenario = named ?? (keepsOwn ? view.run : (withYear ?? view.run)).scenario;
  const year = among(
    "year",
    `run of ${scenario} in`,
    runsOf(scenario).map((run) => String(run.year)),
  );
  view.run = nearestRun(scenario, Number(year ?? view.run.year));
  view.region = byKey.get(take("region", "region", (key) => byKey.has(key))) ?? view.region;
  view.layer =
    among(
      "map",
      "map of",
      LAYERS.map(({ name }) => name),
    ) ?? view.layer;
  const ownLevel = optionsOf("ranked").find((level) => !isBare && level === view.region.level);
  view.ranked = among("ranked", "ranking of", optionsOf("ranked")) ?? ownLevel ?? view.ranked;
  view.season = among("season", "season", optionsOf("season")) ?? view.season;
  view.section = take("section", "section", (id) => isOffered(id, view.run));
  return { view, lacking };
}

function isOffered(id, run) {
  const offers = {
    "what-if": overview.has_perturbations,
    subregions: overview.subregions.length > 0,
    peaks: !isPlanned(run), // One year's peak would only compete with the one to plan for.
  };
  return document.getElementById(id)?.parentElement === $("main") && offers[id] !== false;
}
