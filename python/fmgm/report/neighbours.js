
// A click on a variable shows its neighbours. The panel holds every edge, which the tables may not.
const panel = document.getElementById("neighbours");
const network = JSON.parse(panel.dataset.network);
const MOST_MATCHES = 30;

const plain = (name) => name.replace(/\r\n?/g, "\n"); // as the browser reads a cell
const numbers = new Map(network.names.map((name, variable) => [plain(name), variable]));

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function link(variable) {
  const button = element("button", "variable", network.shown[variable]);
  button.title = button.dataset.name = plain(network.names[variable]);
  return button;
}

function groupList(label, group, edges) {
  const differsHere = (edge) => (edge.differs >> group) & 1;
  const own = edges.filter((edge) => edge.weights[group] !== 0);
  own.sort((a, b) => Math.abs(b.weights[group]) - Math.abs(a.weights[group]));
  const list = element("ul", "");
  for (const edge of own) {
    const { other, signed, weights } = edge;
    const weight = (signed && weights[group] > 0 ? "+" : "") + weights[group];
    const level = signed && network.levels[other] !== null ? ` = ${network.levels[other]}` : "";
    const name = element("span", "", link(other), level);
    list.append(element("li", differsHere(edge) ? "differs" : "", name, element("span", "weight", weight)));
  }
  // Among many groups, an edge that one of them lost is easily overlooked.
  const lost = network.groups.length > 2 ? edges.filter((edge) => differsHere(edge) && !edge.weights[group]) : [];
  for (const { other } of lost) {
    list.append(element("li", "differs", element("span", "", link(other)), element("span", "weight", "absent")));
  }
  const count = `${own.length || "no"} neighbour${own.length === 1 ? "" : "s"}`;
  return element("div", "group", element("h4", "", label ? `${label}: ${count}` : count), list);
}

function showNeighbours(variable) {
  const edges = network.edges
    .filter(([u, v]) => u === variable || v === variable)
    .map(([u, v, signed, differs, ...weights]) => ({ other: u + v - variable, signed, differs, weights }));
  const level = network.levels[variable];
  panel.querySelector("h3").textContent = network.shown[variable] + (level === null ? "" : ` = ${level}`);
  const lists = network.groups.map((label, group) => groupList(label, group, edges));
  panel.querySelector(".groups").replaceChildren(...lists);
  panel.hidden = false;
  panel.scrollTop = 0;
  panel.focus({ preventScroll: true });
}

// A module's names are joined by semicolons, which a taxon's name holds too: the longest name wins.
function linkMembers(cell) {
  const parts = cell.textContent.split(";");
  const members = element("div", "members");
  for (let start = 0, end; start < parts.length; start = end) {
    const name = () => parts.slice(start, end).join(";");
    end = Math.min(start + 12, parts.length);
    while (end > start + 1 && !numbers.has(name())) end--;
    members.append(numbers.has(name()) ? link(numbers.get(name())) : name(), end < parts.length ? "; " : "");
  }
  cell.replaceChildren(members);
}

for (const table of document.querySelectorAll(".table table")) {
  [...table.tHead.rows[0].cells].forEach(({ textContent: heading }, column) => {
    for (const cell of table.querySelectorAll(`td:nth-child(${column + 1})`)) {
      if (heading === "variables") linkMembers(cell);
      else if (["source", "target", "variable"].includes(heading) && numbers.has(cell.textContent)) {
        cell.replaceChildren(link(numbers.get(cell.textContent)));
      }
    }
  });
}

const finder = document.querySelector("#finder input");
finder.parentElement.hidden = false;
finder.addEventListener("input", () => {
  const wanted = finder.value.trim().toLowerCase();
  const matches = (v) => [network.names[v], network.shown[v]].some((name) => name.toLowerCase().includes(wanted));
  const found = [...network.names.keys()].filter((v) => wanted && matches(v));
  found.sort((a, b) => network.names[a].length - network.names[b].length);
  const links = found.slice(0, MOST_MATCHES).flatMap((variable) => [link(variable), " "]);
  const rest = found.length > MOST_MATCHES ? `and ${found.length - MOST_MATCHES} more` : "";
  finder.nextElementSibling.replaceChildren(...links, wanted && !found.length ? "no such variable" : rest);
});

document.addEventListener("click", ({ target }) => {
  if (numbers.has(target.dataset.name)) showNeighbours(numbers.get(target.dataset.name));
  if (target.matches("#neighbours .close")) panel.hidden = true;
});
document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape") panel.hidden = true;
});
