// Names, and what a section says when it has nothing to draw.

const NO_LOAD = "This region's load is written as missing: no modelled BA serves it in this run.";
const SEASON_NAMES = { annual: "Year", summer: "Summer", winter: "Winter" };
const PLANNED_SEASONS = ["summer", "winter"];

const runName = ({ scenario, year }) => `${scenario}, ${year}`;
const commandFor = (verb, { scenario, year }) =>
  `foretell ${verb} --scenario ${scenario} --year ${year}`;

/** A region's name with its code. The names of BAs and subregions include the code already. */
const listedName = (region) =>
  ["state", "county"].includes(region.level) ? `${region.name} (${region.code})` : region.name;
const nameOf = (level, code) => findRegion(level, code)?.name ?? code;

function withWayOut(reason, command, label, change) {
  const button = html("button", { type: "button" }, label);
  button.addEventListener("click", () => choose(change));
  return html("div", {}, html("p", {}, reason, html("code", {}, command)), button);
}

/** Why a run has no hours in this file, with a button that shows the nearest run that has them. */
function leftOut(run, what) {
  const distance = (other) =>
    Math.abs(other.year - run.year) + (other.scenario === run.scenario ? 0 : 1000);
  const nearest = runs.filter(({ packed }) => packed).sort((a, b) => distance(a) - distance(b))[0];
  const reason = `To stay small, this file leaves out ${what} of ${runName(run)}. To include them, run:`;
  return withWayOut(reason, commandFor("report", run), `Show ${runName(nearest)}`, {
    run: nearest,
  });
}

function notForCounties({ code, parent }, what) {
  const reason = `To stay small, this file leaves out the ${what} of counties. For this one's load, run:`;
  const command = `foretell export --region ${code}`;
  return withWayOut(reason, command, `Show ${parent.name}`, { region: parent });
}

function whyNoHours({ run, region, detail }) {
  if (isCounty(region)) return notForCounties(region, "hours");
  if (figuresOf(run, region).energy === null) return NO_LOAD;
  return detail ? null : leftOut(run, "the hours");
}
