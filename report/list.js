// The table of communities: filters, sorting and paging.

const PAGE_SIZE = 50;
const COLUMNS = [
  { key: "number", name: "Community" },
  { key: "fans", name: "Fans", optional: true, needsSides: true },
  { key: "centers", name: "Centers", optional: true, needsSides: true },
  { key: "members", name: "Members" },
  { key: "edges", name: "Edges", optional: true },
  { key: "density", name: "Density", print: percent },
].filter((column) => !column.needsSides || [...communities.values()].some(hasSides));

const order = { key: "number", direction: 1 };
let matching = [];

const classOf = (column) =>
  column.key === "number" ? "" : column.optional ? "number optional" : "number";

function searchText(community) {
  community.text ??= [
    `#${community.number}`, ...community.keywords,
    ...topics.get(community.topic)?.keywords ?? [],
    ...listedMembers(community).flatMap(({ node, title, url }) => [node, title, url]),
  ].join("\n").toLowerCase();
  return community.text;
}

function currentFilter() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const [minSize, maxSize, minDensity, flag, topic] =
    ["min-size", "max-size", "min-density", "flag", "topic"].map((id) => byId(id).value);
  return (community) =>
    community.members >= Number(minSize) && (maxSize === "" || community.members <= maxSize) &&
    community.density >= Number(minDensity) &&
    (topic === "" || community.topic === Number(topic)) &&
    (flag === "" || (flag === "none" ? community.flags.length === 0
                                     : community.flags.some((lead) => lead.flag === flag))) &&
    words.every((word) => searchText(community).includes(word));
}

function summary(community) {
  const names = [...new Set(listedMembers(community).map(nameOf))];
  const heading = community.keywords.join(", ") || names.shift() || "";
  const picture = matrix(community, 1);
  picture.ariaHidden = "true";
  return element(
    "div", { className: "summary" }, picture,
    element("div", {},
      element("a", { className: "clip", href: `#${community.number}` },
        element("span", { className: "muted" }, `#${community.number} `), heading),
      element("span", { className: "clip muted" }, names.slice(0, 4).join(" \u00b7 "))),
    element("span", { className: "badges" }, ...community.flags.map(
      ({ flag }) => element("span", { className: `badge ${flag}` }, FLAG_NAMES[flag]))));
}

function row(community) {
  return element(
    "tr", { onclick: () => { location.hash = community.number; } },
    ...COLUMNS.map((column) => element(
      "td", { className: classOf(column) },
      column.key === "number" ? summary(community)
                              : (column.print ?? whole)(community[column.key]))));
}

// Returns the first row that it adds.
function showMore() {
  const shown = byId("rows").children.length;
  byId("rows").append(...matching.slice(shown, shown + PAGE_SIZE).map(row));
  byId("more").hidden = shown + PAGE_SIZE >= matching.length;
  return byId("rows").children[shown];
}

function showList() {
  matching = [...communities.values()].filter(currentFilter())
    .sort((a, b) => order.direction * (a[order.key] - b[order.key]));
  byId("rows").replaceChildren();
  showMore();

  byId("count").textContent = `${whole(matching.length)} of ${whole(overview.run.communities)}`;
  byId("empty").hidden = matching.length > 0;
  byId("empty").textContent =
    communities.size > 0 ? "No community matches these filters." : "This run found no communities.";
  COLUMNS.forEach(({ key }, index) => {
    byId("columns").children[index].ariaSort =
      key !== order.key ? null : order.direction > 0 ? "ascending" : "descending";
  });
  for (const button of byId("topics").querySelectorAll("button")) {
    button.ariaPressed = String(button.value === byId("topic").value);
  }
}

function sortBy(key) {
  order.direction = key === order.key ? -order.direction : key === "number" ? 1 : -1;
  order.key = key;
  showList();
}

function setUpList() {
  byId("columns").append(...COLUMNS.map((column) => element(
    "th", { className: classOf(column), scope: "col" },
    element("button", { type: "button", onclick: () => sortBy(column.key) }, column.name))));

  const filters = byId("filters");
  filters.oninput = showList;
  filters.onsubmit = (event) => event.preventDefault();
  filters.onreset = () => setTimeout(showList);
  byId("more").onclick = () => showMore().querySelector("a").focus();
  showList();
}
