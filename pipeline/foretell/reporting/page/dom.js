// Building the page. Text only ever enters as text nodes, so users' names cannot become markup.

const $ = (selector) => document.querySelector(selector);

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child != null));
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const option = (value, label) => html("option", { value }, label);

/** Fill the list inside `host`, and hide `host` if there is nothing to list. */
function showList(host, items) {
  host.hidden = !items.length;
  host.querySelector("ul").replaceChildren(...items.map((item) => html("li", {}, item)));
}

/**
 * Columns are `[heading, cell(row), isText]`; the first one heads its row.
 * `pick(row)` is called on a click. It is only a shortcut: the controls do the same by keyboard.
 */
function showTable(host, columns, rows, { pick, isCurrent } = {}) {
  const align = (index) => (index === 0 || columns[index][2] ? null : "number");
  const line = (row) => {
    const cells = columns.map(([, cell], i) =>
      html(i ? "td" : "th", { class: align(i), scope: i ? null : "row" }, cell(row)),
    );
    const marks = { class: pick && "pickable", "aria-current": isCurrent?.(row) ? "true" : null };
    const node = html("tr", marks, cells);
    if (pick) node.addEventListener("click", () => pick(row));
    return node;
  };
  const headings = columns.map(([name], i) => html("th", { class: align(i), scope: "col" }, name));
  const head = html("thead", {}, html("tr", {}, headings));
  host.replaceChildren(html("table", {}, head, html("tbody", {}, rows.map(line))));
  const current = host.querySelector("[aria-current]");
  if (current) host.scrollTop = current.offsetTop - host.clientHeight / 2;
}

/** Show a section's content, or else the reason why it has none. Returns whether it has any. */
function showSection(id, reason) {
  const absent = $(`#${id} > .absent`);
  absent.hidden = !reason;
  absent.replaceChildren(reason || "");
  $(`#${id} > .present`).hidden = Boolean(reason);
  return !reason;
}
