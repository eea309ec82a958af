// The headline figures, and what a section says when it has nothing to draw.
// Here and below, each `show...` takes the view that main.js makes: {run, region, detail, load}.

const NO_LOAD = "This region's load is written as missing: no modelled BA serves it in this run.";

const runName = ({ scenario, year }) => `${scenario}, ${year}`;
const commandFor = (verb, { scenario, year }) =>
  `foretell ${verb} --scenario ${scenario} --year ${year}`;

/** Why a run has no hours in this file, with a way to the nearest run that has. */
function leftOut(run, what) {
  const distance = (other) =>
    Math.abs(other.year - run.year) + (other.scenario === run.scenario ? 0 : 1000);
  const nearest = runs.filter(({ packed }) => packed).sort((a, b) => distance(a) - distance(b))[0];
  const button = html("button", { type: "button" }, `Show ${runName(nearest)}`);
  button.addEventListener("click", () => choose({ run: nearest }));
  const command = html("code", {}, commandFor("report", run));
  const reason = `To stay small, this file leaves out ${what} of ${runName(run)}. To include them, run:`;
  return html("div", {}, html("p", {}, reason, command), button);
}

function whyNoHours({ run, region, detail }) {
  if (figuresOf(run, region).energy === null) return NO_LOAD;
  return detail ? null : leftOut(run, "the hours");
}

function showTile(id, value, unit, remark) {
  const suffix = value === MISSING || !unit ? [] : [" ", html("small", {}, unit)];
  $(`#${id} .value`).replaceChildren(value, ...suffix);
  $(`#${id} .remark`).textContent = remark;
}

function growthRemark(run, region) {
  const first = runs.find(({ scenario }) => scenario === run.scenario);
  const [then, now] = [first, run].map((each) => figuresOf(each, region).energy);
  if (now === null) return "No modelled BA serves it";
  if (first !== run && then) return `${signed(100 * (now / then - 1), 1)}% on ${first.year}`;
  if (region.level === "nation") return "Scaled to the targets";
  return `${roughly((100 * now) / figuresOf(run, regions[0]).energy, 2)}% of the nation's`;
}

function showHeadline({ run, region }) {
  const { energy, peak, peakTime, loadFactor } = figuresOf(run, region);
  $("#subject").textContent = `${region.name} · ${runName(run)}`;
  const largest = region.bas
    .slice(0, 4)
    .map(([code, share]) => `${code} ${roughly(100 * share, 2)}%`);
  const others = region.bas.length > 4 ? ` and ${region.bas.length - 4} more` : "";
  $("#served-by").hidden = ["ba", "subregion"].includes(region.level) || !largest.length;
  $("#served-by").textContent =
    `Balancing authorities (BAs), by share of energy in ${runs[overview.opening].year}: ${largest.join(", ")}${others}.`;
  showTile("energy", twh(energy), "TWh", growthRemark(run, region));
  const when = () =>
    `Hour ending ${timeName(peakTime)} UTC\n(${timeName(peakTime + region.offset)} ${clockName(region.offset)})`;
  showTile("peak", fixed(peak), "MW", peakTime === null ? "" : when());
  showTile(
    "load-factor",
    fixed(loadFactor === null ? null : 100 * loadFactor, 1),
    "%",
    "Mean load over peak load",
  );
  $("#basis").textContent = run.basis;
  $("#stale").hidden = !run.stale;
  $("#stale code").textContent = commandFor("run", run);
  showList($("#stand-ins"), run.stand_ins);
}
