// The first screen: what to plan for, against today, what it is made of, and what it means.
// Here and below, each `show...` takes the view that main.js makes: {run, region, detail, load}.

const megawatts = (value) => fixed(value, Math.abs(value) < 100 ? 1 : 0);
const inMw = (value) => `${megawatts(value)} MW`;

function showTile(id, title, value, unit, ...remarks) {
  const suffix = value === MISSING || !unit ? [] : [" ", html("small", {}, unit)];
  $(`#${id}`).hidden = false;
  $(`#${id} dt`).textContent = title;
  $(`#${id} .value`).replaceChildren(value, ...suffix);
  $(`#${id} .remark`).textContent = remarks.filter(Boolean).join("\n");
}

/** How a figure compares with the last observed one: `pick` takes that from an observed year. */
function againstToday(value, region, pick, spellValue) {
  const last = observedOf(region).findLast((year) => pick(year) != null);
  if (!last || value === null) return "";
  const change = signed(100 * (value / pick(last) - 1), 0);
  return `${change}% on the ${spellValue(pick(last))} ${observedWord(region)} in ${last.year}`;
}

function showEnergyTile(energy, region) {
  const remark = againstToday(
    energy,
    region,
    (year) => year.energy,
    (value) => `${twh(value)} TWh`,
  );
  showTile("energy", "Annual energy", twh(energy), "TWh", energy === null ? "No load" : remark);
}

function showSeasonTile(id, title, [usual, rare], region, season) {
  const between = ({ low, high }) => `${megawatts(low)}–${megawatts(high)}`;
  showTile(
    id,
    title,
    megawatts(usual.value),
    "MW",
    usual.low !== null && `90% range ${between(usual)}`,
    rare.value !== null && `1-in-10: ${inMw(rare.value)} (${between(rare)})`,
    againstToday(usual.value, region, (year) => year[season], inMw),
  );
}

function showPlan(plan, { run, region }) {
  const [lead, other] = PLANNED_SEASONS.toSorted((a, b) => plan[b][0].value - plan[a][0].value);
  const [usual, rare] = plan[lead];
  $("#answer").replaceChildren(
    html("strong", {}, `Plan for ${inMw(usual.value)} in ${lead}`),
    ` and ${inMw(plan[other][0].value)} in ${other}. These are exceeded one year in two, over ` +
      `${run.planning.weather_years} years of weather, so reserves come on top.` +
      (rare.value === null ? "" : ` One ${lead} in ten exceeds ${inMw(rare.value)}.`),
  );
  showSeasonTile(
    "peak",
    `${SEASON_NAMES[lead]} peak to plan for, 1-in-2`,
    plan[lead],
    region,
    lead,
  );
  showSeasonTile("other-peak", `${SEASON_NAMES[other]} peak, 1-in-2`, plan[other], region, other);
  showEnergyTile(plan.energy, region);
  $("#load-factor").hidden = true;
}

function showOneYear({ run, region, detail }) {
  const { energy, peak, peakTime, loadFactor } = figuresOf(run, region, detail);
  const { offset } = region;
  const why = isPlanned(run)
    ? "This file has no planning peaks for this place. "
    : "This run has one year's weather, so its highest hour is not a peak to plan for. For that, run: ";
  const command = `foretell peaks ${regionKey(region)} --scenario ${run.scenario} --year ${run.year}`;
  const isMissing = energy === null && (detail || !isCounty(region));
  $("#answer").replaceChildren(...(isMissing ? [NO_LOAD] : [why, html("code", {}, command)]));
  showTile(
    "peak",
    "Highest hour of this year",
    megawatts(peak),
    "MW",
    peakTime !== null &&
      `Hour ending ${timeName(peakTime)} UTC (${timeName(peakTime + offset)} ${clockName(offset)})`,
    againstToday(peak, region, ({ summer, winter }) => summer && Math.max(summer, winter), inMw),
  );
  showEnergyTile(energy, region);
  const percent = fixed(loadFactor === null ? null : 100 * loadFactor, 1);
  showTile("load-factor", "Load factor", percent, "%", "Mean load over peak load");
  $("#other-peak").hidden = true;
}

/** The components of a region, or of a county's state. */
function showMadeOf({ run, region }) {
  const whole = region.parent ?? region;
  const figures = isPlanned(run) && run.planning.components?.[whole.index];
  $("#made-of").hidden = !figures;
  if (!figures) return;
  const rows = run.planning.component_names.map((name, i) => [
    name,
    ...figures.slice(3 * i, 3 * i + 3),
  ]);
  rows.push([`in all, ${run.year}`, ...[1, 2, 3].map((at) => sum(rows.map((row) => row[at])))]);
  const cell = (at, decimals) => (row) =>
    (row === rows[0] || row === rows.at(-1) ? fixed : signed)(row[at], decimals);
  const columns = [
    [`What ${whole === region ? "it" : whole.name} is made of`, ([name]) => name],
    ["Summer MW", cell(2, 0)],
    ["Winter MW", cell(3, 0)],
    ["TWh", cell(1, rows[0][1] < 10 ? 2 : 1)],
  ];
  showTable($("#made-of .scroll"), columns, rows);
  $("#made-of p").textContent = whole === region ? "" : "Counties have no components of their own.";
}

/** Whether the user's own additions are in the figures: those of the scenario are, a what-if is not. */
function additionsInWords({ run, region, detail }) {
  const labels = run.additions.filter((each) => !each.is_pathway).map(({ label }) => label);
  const said = labels.length ? [`These figures include the additions: ${labels.join(", ")}.`] : [];
  if (overview.has_perturbations) {
    const names = detail?.what_if?.labels?.join(", ");
    const plan = planningOf(run.what_if_planning, region);
    const [summer, winter] = PLANNED_SEASONS.map((season) => plan?.[season][0].value ?? null);
    said.push(`The what-if${names ? ` (${names})` : ""} is not in these figures.`);
    if (summer !== null)
      said.push(`With it, plan for ${inMw(summer)} in summer and ${inMw(winter)} in winter.`);
  }
  return said.join(" ") || "Nothing of the user's own is added to this scenario.";
}

function servedBy(region) {
  if (["ba", "subregion"].includes(region.level) || !region.bas.length) return "";
  const share = (part) => (isCounty(region) ? "" : ` ${roughly(100 * part, 2)}%`);
  const largest = region.bas.slice(0, 4).map(([code, part]) => `${code}${share(part)}`);
  const others = region.bas.length > 4 ? ` and ${region.bas.length - 4} more` : "";
  return `Its balancing authorities (BAs): ${largest.join(", ")}${others}.`;
}

function showHeadline(view) {
  const { run, region } = view;
  const plan = isPlanned(run) && planningOf(run.planning, region);
  document.title = $("#subject").textContent = `${region.name} · ${runName(run)}`;
  if (plan) showPlan(plan, view);
  else showOneYear(view);
  showMadeOf(view);
  $("#meaning").hidden = !run.meaning;
  $("#meaning").replaceChildren(html("strong", {}, `The scenario ${run.scenario}. `), run.meaning);
  $("#additions").textContent = additionsInWords(view);
  $("#served-by").textContent = servedBy(region);
  $("#basis").textContent = run.basis;
  $("#stale").hidden = !run.stale;
  $("#stale code").textContent = commandFor("run", run);
  $("#rough").hidden = run.in_full?.[(region.parent ?? region).index] ?? true;
  $("#rough").textContent =
    `This run was made for ${run.made_for.map((key) => byKey.get(key)?.name ?? key).join(" and ")}. ` +
    "This place is projected only in part, so do not rely on its figures.";
  showList($("#stand-ins"), run.stand_ins);
}
