// The table of communities: filters, sorting and paging.

const PAGE_SIZE = 50;
const anyCommunity = (test) => [...communities.values()].some(test);
const isSided = anyCommunity(hasSides);
const isRated = anyCommunity(({ surprise }) => surprise !== null);
const COLUMNS = [
  { key: "number", name: "Community" },
  isSided && { key: "fans", name: "Fans", hint: fanKind, optional: true },
  isSided && { key: "centers", name: "Centers", hint: centerKind, optional: true },
  !(isSided && isRated) && { key: "members", name: "Members", optional: isRated },
  { key: "edges", name: "Edges", optional: true },
  { key: "density", name: "Density", print: percent, optional: isRated },
  isRated && { key: "surprise", name: "Surprise" },
  isRated && { key: "strength", name: "Strength", print: (value) => value.toFixed(2) },
].filter(Boolean);

// A verdict no longer applies once others have joined, but the review has still been made.
const wasReviewed = ({ verdict, alert }) => Boolean(verdict || (alert && alert !== "new"));
const STATUSES = {
  "": () => true,
  alert: ({ alert }) => Boolean(alert),
  unreviewed: (community) => !wasReviewed(community),
  reviewed: wasReviewed,
};
const hasStatus = (community, status) =>
  STATUSES[status]?.(community) ?? community.change === status;

const hasFlag = ({ flags }, wanted) =>
  ({ "": true, any: flags.length > 0, none: flags.length === 0 })[wanted] ??
  flags.some(({ flag }) => flag === wanted);

const order = { key: "number", direction: 1 };
let matching = [];
let shownFilters;

const filterValues = () => JSON.stringify([...byId("filters").elements].map(({ value }) => value));

const classOf = (column) =>
  column.key === "number" ? "" : column.optional ? "number optional" : "number";

function searchText(community) {
  community.text ??= [
    `#${community.number}`, community.name, community.verdict, ...community.keywords,
    ...topics.get(community.topic)?.keywords ?? [],
  ].join("\n").toLowerCase() + listedMembers(community).map(memberText).join("");
  return community.text;
}

const currentQuery = () => withoutScheme(byId("search").value.trim().toLowerCase());
const wordsOf = (query) => query.split(/\s+/).filter(Boolean);

function currentFilter() {
  const words = wordsOf(currentQuery());
  const [minSize, maxSize, minDensity, flag, topic, status] =
    ["min-size", "max-size", "min-density", "flag", "topic", "status"].map((id) => byId(id).value);
  return (community) =>
    community.members >= Number(minSize) && (maxSize === "" || community.members <= maxSize) &&
    community.density >= Number(minDensity) && hasStatus(community, status) &&
    (topic === "" || community.topic === Number(topic)) &&
    hasFlag(community, flag) &&
    words.every((word) => searchText(community).includes(word));
}

function badges({ change, verdict, alert, flags, isGroup, parent }) {
  return [
    isGroup && badge("", "Group"),
    parent && badge("", `In #${parent}`),
    change === "born" && badge("born", "New"),
    verdict && badge("verdict", verdict),
    alert && (alert === "new"
      ? badge("unreviewed", "Unreviewed")
      : badge("changed", `${alert === "merged" ? "Merged" : "Changed"} since review`)),
    ...flags.map(({ flag }) => badge(flag, FLAG_NAMES[flag])),
  ].filter(Boolean);
}

// The most telling members, from each side in turn, and hubs only if there are no others.
function examples({ listed }) {
  const best = indexes(4).flatMap((rank) => Object.values(listed).map((side) => side[rank]))
    .filter(Boolean).sort((a, b) => a.isHub - b.isHub);
  return [...new Set(best.map(nameOf))].slice(0, 4).join(" \u00b7 ");
}

function summary(community) {
  const picture = matrix(community, 1);
  picture.ariaHidden = "true";
  picture.style.borderLeftColor = topicColour(community.topic);
  return element(
    "div", { className: "summary" }, picture,
    element("div", {},
      element("a", { className: "clip", href: `#${community.number}` },
        element("span", { className: "muted" }, `#${community.number} `), titleOf(community)),
      element("span", { className: "clip muted" }, examples(community))),
    element("span", { className: "badges" }, ...badges(community)));
}

// Seven digits would not fit in a column on a phone.
const printed = (column, value) =>
  value === null ? "" : (column.print ?? (Math.abs(value) < 1e6 ? whole : brief))(value);

function row(community) {
  return element(
    "tr", { onclick: () => { location.hash = community.number; } },
    ...COLUMNS.map((column) => element(
      "td", { className: classOf(column) },
      column.key === "number" ? summary(community)
                              : printed(column, community[column.key]))));
}

// Returns the first row that it adds.
function showMore() {
  const shown = byId("rows").children.length;
  byId("rows").append(...matching.slice(shown, shown + PAGE_SIZE).map(row));
  byId("more").hidden = shown + PAGE_SIZE >= matching.length;
  return byId("rows").children[shown];
}

function showList() {
  shownFilters = filterValues();
  matching = [...communities.values()].filter(currentFilter())
    .sort((a, b) => order.direction * (a[order.key] - b[order.key]));
  byId("rows").replaceChildren();
  showMore();
  showNodes(currentQuery(), wordsOf(currentQuery()), matching);
  byId("downloads").replaceChildren(
    ...matching.length === 0 ? [] : listDownloads(matching, currentQuery() !== ""));

  byId("count").textContent = `${whole(matching.length)} of ${whole(overview.run.communities)}`;
  byId("empty").hidden = matching.length > 0;
  byId("empty").textContent =
    communities.size === 0 ? "This run found no communities."
      : `No community${isPartial ? " on this page" : ""} matches these filters.`;
  COLUMNS.forEach(({ key }, index) => {
    byId("columns").children[index].ariaSort =
      key !== order.key ? null : order.direction > 0 ? "ascending" : "descending";
  });
  for (const [list, field] of [["topics", "topic"], ["changes", "status"]]) {
    for (const button of byId(list).querySelectorAll("button")) {
      button.ariaPressed = String(button.value === byId(field).value);
    }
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
    element("button", { type: "button", onclick: () => sortBy(column.key) }, column.name),
    column.hint ? element("span", { className: "clip" }, column.hint) : null)));
  byId("legend").hidden = !isRated;
  byId("filters").hidden = byId("columns").hidden = communities.size === 0;

  const filters = byId("filters");
  filters.oninput = showList;
  filters.onsubmit = (event) => event.preventDefault();
  filters.onreset = () => setTimeout(showList);

  // A browser fills the filters in again when the user comes back, and tells nobody.
  addEventListener("pageshow", () => setTimeout(() => {
    if (filterValues() !== shownFilters) showList();
  }));
  byId("more").onclick = () => showMore().querySelector("a").focus();
  showList();
}
