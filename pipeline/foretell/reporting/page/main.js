// The selection: its controls, its place in the address, and redrawing when it changes.

const REGION_GROUPS = [
  ["nation", "Nation"],
  ["interconnection", "Interconnections"],
  ["state", "States"],
  ["ba", "Balancing authorities"],
  ["subregion", "Subregions"],
];
const SECTIONS = [
  showHeadline,
  showMap,
  showRanking,
  showProfiles,
  showPeaks,
  showWeatherYears,
  showPathways,
  showWhatIf,
  showSkill,
  showSubregions,
  showQuality,
  showChecks,
  showProvenance,
];

const regionKey = ({ level, code }) => `${level}:${code}`;
const regionWithKey = (key) => regions.find((region) => regionKey(region) === key);

/** The scenario's run in the year nearest to `year`. */
function nearestRun(scenario, year) {
  const own = runs.filter((run) => run.scenario === scenario);
  return own.sort((a, b) => Math.abs(a.year - year) - Math.abs(b.year - year))[0];
}

let selection = {
  run: runs[overview.opening],
  region: regions[0],
  layer: 0,
  ranked: "state",
  season: "annual",
};

function choose(change) {
  const level = change.region?.level;
  const ranked = level in RANKED_HEADINGS ? level : selection.ranked;
  selection = { ...selection, ranked, ...change };
  const { run, region } = selection;
  const address = new URLSearchParams({
    scenario: run.scenario,
    year: run.year,
    region: regionKey(region),
  });
  // Some viewers, such as sandboxed frames, have no address to keep the selection in.
  try {
    history.replaceState(null, "", `#${address}`);
  } catch {}
  return draw();
}

function selectionInAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const run = nearestRun(address.get("scenario"), Number(address.get("year")));
  const region = regionWithKey(address.get("region"));
  return { ...(run && { run }), ...(region && { region }) };
}

async function draw() {
  const drawn = selection;
  const { run, region } = drawn;
  const years = runs.filter(({ scenario }) => scenario === run.scenario);
  const yearName = ({ year, packed, stale }) =>
    [year, stale && "stale", packed && runs.some((each) => !each.packed) && "hourly"]
      .filter(Boolean)
      .join(" · ");
  $("#year").replaceChildren(...years.map((each) => option(each.year, yearName(each))));
  $("#scenario").value = run.scenario;
  $("#year").value = run.year;
  $("#region").value = regionKey(region);

  const detail = await detailOf(run);
  if (selection !== drawn) return;
  const view = { ...drawn, detail, load: detail && loadOf(detail, region) };
  for (const show of SECTIONS) show(view);
}

function setUpControls() {
  $("#scenario").append(...overview.scenarios.map(([name]) => option(name, name)));
  for (const [level, label] of REGION_GROUPS) {
    const members = regions.filter((region) => region.level === level);
    if (!members.length) {
      $(`#ranked [value=${level}]`)?.remove();
      continue;
    }
    $("#region").append(
      html(
        "optgroup",
        { label },
        members.map((r) => option(regionKey(r), r.name)),
      ),
    );
  }
  const changes = {
    scenario: (scenario) => ({ run: nearestRun(scenario, selection.run.year) }),
    year: (year) => ({ run: nearestRun(selection.run.scenario, Number(year)) }),
    region: (key) => ({ region: regionWithKey(key) }),
    layer: (index) => ({ layer: Number(index) }),
    ranked: (ranked) => ({ ranked }),
    season: (season) => ({ season }),
  };
  for (const [id, change] of Object.entries(changes)) {
    $(`#${id}`).addEventListener("change", (event) => choose(change(event.target.value)));
  }
}

function redrawOnNewWidth() {
  let width = $("main").clientWidth;
  addEventListener("resize", () => {
    if (width === $("main").clientWidth) return;
    width = $("main").clientWidth;
    draw();
  });
}

setUpControls();
$("#controls").hidden = $("main").hidden = false;
$("#fallback").hidden = true;
addEventListener("hashchange", () => location.hash.includes("=") && choose(selectionInAddress()));
await (location.hash.includes("=") ? choose(selectionInAddress()) : draw());
redrawOnNewWidth();
