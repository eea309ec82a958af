// The sections on how a run was made: checks and provenance.

function checkLine({ asset, name, passed, blocking, message }) {
  const verdict = passed ? "✓ Passed" : blocking ? "✕ Failed" : "! Warning";
  return html(
    "div",
    { class: "check" },
    html("strong", { class: passed ? "good" : "bad" }, verdict),
    html("span", {}, name.replaceAll("_", " "), html("span", { class: "muted" }, ` · ${asset}`)),
    html("span", {}, message),
  );
}

function showChecks({ run }) {
  const { checks } = run;
  const [passed, raised] = [true, false].map((wanted) =>
    checks.filter((check) => check.passed === wanted),
  );
  const failures = raised.filter(({ blocking }) => blocking).length;
  const counts = [
    [failures, "failure"],
    [raised.length - failures, "warning"],
  ].filter(([count]) => count);
  const tally =
    `${passed.length} of ${plural(checks.length, "check")} passed` +
    counts.map(([count, noun]) => `; ${plural(count, noun)}`).join("");
  build($("#verdict a"), { class: raised.length ? "bad" : "good" }, []).textContent = tally;
  const elsewhere = runs.filter(
    (other) => other !== run && other.checks.some((check) => !check.passed),
  );
  $("#checks-summary").textContent =
    `${runName(run)}: ${tally}.` +
    (runs.length > 1
      ? ` Other scenario-years with a warning or a failure: ${elsewhere.length} of ${runs.length - 1}.`
      : "");
  const summary = html("summary", {}, `The ${plural(passed.length, "check")} that passed`);
  $("#check-list").replaceChildren(
    ...raised.map(checkLine),
    html("details", {}, summary, passed.map(checkLine)),
  );
  showList($("#notes"), run.notes);
}

function showProvenance({ run, detail }) {
  if (!showSection("provenance", detail ? null : leftOut(run, "the inputs and settings"))) return;
  const { version, inputs, settings } = detail.provenance;
  const added = [...run.additions, ...(detail.what_if?.additions ?? [])];
  $("#perturbations").hidden = !added.length;
  const about = [
    ["Sector or perturbation", ({ label }) => label],
    ["Where it counts", (each) => (each.is_what_if ? "In the what-if" : "In the scenario"), true],
    ["Settings", (each) => each.settings, true],
  ];
  showTable($("#perturbations"), about, added);
  $("#made-by").textContent =
    `${runName(run)} was made by foretell ${version} from these files. The manifest beside its outputs lists them in full.`;
  const columns = [
    ["Input", (row) => row.input],
    ["File", (row) => row.file, true],
    ["SHA-256", (row) => html("code", {}, row.sha256), true],
  ];
  showTable($("#inputs"), columns, inputs);
  $("#settings").textContent = settings;
}
