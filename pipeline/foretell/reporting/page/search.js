// Finding any region by its name or code, by touch or by keyboard.

const MOST_FOUND = 30;
const LEVEL_WORDS = { ba: "balancing authority" };

const wordsOf = (text) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^\x00-\x7f]|['.]/g, "")
    .replace(/\bsaint\b/g, "st")
    .split(/[^a-z0-9&]+/)
    .filter(Boolean);

/** Regions with a word that starts with each typed one. Whole names come first, then larger places. */
function search(text) {
  const typed = wordsOf(text);
  const found = [...regions, ...countyRegions].flatMap((region) => {
    const own = [region.code, region.name, ...region.other_names];
    region.names ??= [...own, region.parent?.name ?? ""].map(wordsOf);
    const words = region.names.flatMap((name) => [...name, name.join("")]);
    if (!typed.every((part) => words.some((word) => word.startsWith(part)))) return [];
    const names = region.names.slice(0, own.length).map((name) => name.join(""));
    const starts = names.some((name) => name.startsWith(typed.join("")));
    return [{ region, rank: names.includes(typed.join("")) ? 0 : starts ? 1 : 2 }];
  });
  return found.sort((a, b) => a.rank - b.rank).map(({ region }) => region);
}

function setUpSearch() {
  const [input, list] = [$("#search"), $("#found")];
  let [found, active] = [[], 0];
  const open = (isOpen) => {
    list.hidden = !isOpen;
    input.setAttribute("aria-expanded", isOpen);
  };
  const activate = (index) => {
    active = (index + found.length) % found.length;
    found.forEach((_, at) => list.children[at].setAttribute("aria-selected", at === active));
    input.setAttribute("aria-activedescendant", `found-${active}`);
    list.children[active].scrollIntoView({ block: "nearest" });
  };
  const pick = (region) => {
    input.value = "";
    open(false);
    choose({ region });
  };
  const item = (region, index) => {
    const level = html(
      "span",
      { class: "muted" },
      ` · ${LEVEL_WORDS[region.level] ?? region.level}`,
    );
    const node = html("li", { id: `found-${index}`, role: "option" }, listedName(region), level);
    node.addEventListener("click", () => {
      pick(region);
      input.blur();
    });
    return node;
  };
  input.addEventListener("input", () => {
    const all = wordsOf(input.value).length ? search(input.value) : [];
    found = all.slice(0, MOST_FOUND);
    const rest = all.length
      ? `${all.length - found.length} more: type on`
      : "No place has this name";
    const remark =
      (!all.length || all.length > found.length) && html("li", { class: "muted" }, rest);
    list.replaceChildren(...found.map(item), remark || "");
    open(Boolean(input.value));
    if (found.length) activate(0);
  });
  input.addEventListener("keydown", (event) => {
    if (event.key === "Escape") open(false);
    if (list.hidden || !found.length) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) activate(active + step);
    else if (event.key === "Enter") pick(found[active]);
    else return;
    event.preventDefault();
  });
  // The field keeps the focus while an entry is pressed, or the list would close under the finger.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("blur", () => open(false));
}
