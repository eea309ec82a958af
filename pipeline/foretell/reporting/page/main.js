// The selection: its controls, and redrawing when it changes.

const REGION_GROUPS = [
  ["nation", "Nation"],
  ["interconnection", "Interconnections"],
  ["state", "States"],
  ["ba", "Balancing authorities"],
  ["subregion", "Subregions"],
];
const SECTIONS = {
  headline: showHeadline,
  pathways: showPathways,
  "weather-years": showWeatherYears,
  "what-if": showWhatIf,
  where: (view) => (showMap(view), showRanking(view)),
  when: showProfiles,
  peaks: showPeaks,
  skill: showSkill,
  subregions: showSubregions,
  quality: showQuality,
  checks: showChecks,
  provenance: showProvenance,
};

const chosenCounty = option("", "");
let selection = OPENING;

function choose(change) {
  const level = change.region?.level;
  const ranked = level in RANKED_HEADINGS ? level : selection.ranked;
  selection = { ...selection, ranked, ...change };
  if (!isOffered(selection.section, selection.run)) selection.section = null;
  // Some viewers, such as sandboxed frames, have no address to keep the selection in.
  try {
    history.replaceState(null, "", addressOf(selection));
  } catch {}
  $("main").hidden = false;
  $("#not-found").hidden = true;
  return draw();
}

async function followAddress() {
  const { view, lacking } = readAddress(location.hash, selection);
  if (lacking.length) {
    selection = view;
    showControls(view);
    $("main").hidden = true;
    $("#not-found").hidden = false;
    $("#not-found p").textContent = lacking.join(" ");
    $("#not-found button").textContent = `Show ${view.region.name} · ${runName(view.run)} instead`;
    return;
  }
  await choose(view);
  if (view.section) $(`#${view.section}`).scrollIntoView();
}

function showControls(view) {
  const { run, region } = view;
  const yearName = ({ year, packed, stale }) =>
    [year, stale && "stale", packed && runs.some((each) => !each.packed) && "hourly"]
      .filter(Boolean)
      .join(" · ");
  $("#year").replaceChildren(
    ...runsOf(run.scenario).map((each) => option(each.year, yearName(each))),
  );
  $("#scenario").value = run.scenario;
  $("#year").value = run.year;
  // Counties are too many for the menu, which lists only the chosen one.
  Object.assign(chosenCounty, { value: regionKey(region), textContent: listedName(region) });
  if (isCounty(region)) $("#region").prepend(chosenCounty);
  else chosenCounty.remove();
  $("#region").value = regionKey(region);
  for (const link of document.querySelectorAll("[data-section]"))
    link.href = addressOf({ ...view, section: link.dataset.section });
}

async function draw() {
  const drawn = selection;
  const { run, region } = drawn;
  showControls(drawn);
  const detail = await detailOf(run);
  if (selection !== drawn || $("main").hidden) return;
  const view = { ...drawn, detail, load: detail && !isCounty(region) && loadOf(detail, region) };
  for (const [id, show] of Object.entries(SECTIONS)) {
    $(`#${id}`).hidden = !isOffered(id, run);
    for (const link of document.querySelectorAll(`nav [data-section='${id}']`))
      link.hidden = $(`#${id}`).hidden;
    if (!$(`#${id}`).hidden) show(view);
  }
}

function setUpControls() {
  $("#scenario").append(...overview.scenarios.map(([name]) => option(name, name)));
  for (const [level, label] of REGION_GROUPS) {
    const members = regions.filter((region) => region.level === level);
    const options = members.map((region) => option(regionKey(region), listedName(region)));
    if (members.length) $("#region").append(html("optgroup", { label }, options));
    else $(`#ranked [value=${level}]`)?.remove();
  }
  const changes = {
    scenario: (scenario) => ({ run: nearestRun(scenario, selection.run.year) }),
    year: (year) => ({ run: nearestRun(selection.run.scenario, Number(year)) }),
    region: (key) => ({ region: byKey.get(key) }),
    layer: (layer) => ({ layer }),
    ranked: (ranked) => ({ ranked }),
    season: (season) => ({ season }),
  };
  for (const [id, change] of Object.entries(changes)) {
    $(`#${id}`).addEventListener("change", (event) => choose(change(event.target.value)));
  }
  $("#not-found button").addEventListener("click", () => choose({}));
  // Browsers ignore a link to the section that is already in the address, so scroll to it here.
  for (const link of document.querySelectorAll("[data-section]"))
    link.addEventListener("click", () => $(`#${link.dataset.section}`).scrollIntoView());
}

function redrawOnNewWidth() {
  let width = document.body.clientWidth;
  addEventListener("resize", () => {
    if (width === document.body.clientWidth) return;
    width = document.body.clientWidth;
    draw();
  });
  for (const name of ["beforeprint", "afterprint"])
    addEventListener(name, () => {
      document.body.classList.toggle("on-paper", name === "beforeprint");
      draw();
    });
}

setUpControls();
setUpSearch();
$("#controls").hidden = false;
$("#fallback").hidden = true;
addEventListener("hashchange", followAddress);
await followAddress();
redrawOnNewWidth();
