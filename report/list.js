// The list of findings: filters, sorting and paging.

const PAGE_SIZE = 50;
const CHILDREN_IN_ROW = 3;

// The first two are places, and the others are figures that go from the highest down.
const ORDERS = Object.entries({
  place: "Priority", number: "Number", members: "Members", links: "Links", weight: "Weight",
  density: "Density", surprise: "Surprise", strength: "Strength",
}).filter(([key]) =>
  findings.some(key === "weight" ? isWeighted : (community) => community[key] != null));
const usualOrder = () => document.body.dataset.view === "themes" ? "number" : "place";

const STATUSES = {
  "": () => true,
  open: (community) => isOpen(community),
  bad: ({ mark }) => mark.verdict === "bad",
  fine: ({ mark }) => mark.verdict === "fine",
  // A verdict no longer applies once others have joined, but the review has still been made.
  reviewed: ({ verdict, alert }) => Boolean(verdict || (alert && alert !== "new")),
};
const hasStatus = (community, status) =>
  STATUSES[status]?.(community) ?? community.change === status;

const hasFlag = ({ flags }, wanted) =>
  ({ "": true, any: flags.length > 0, none: flags.length === 0 })[wanted] ??
  flags.some(({ flag }) => flag === wanted);

let matching = [];
let shownFilters;

const filterValues = () => JSON.stringify([...byId("filters").elements].map(({ value }) => value));
const isFilled = (form) =>
  [...form.querySelectorAll("input, select:not(#order)")].some(({ value }) => value !== "");

function searchText(community) {
  community.text ??= [
    `#${community.number}`, community.name, community.verdict, ...community.keywords,
    ...topics.get(community.topic)?.keywords ?? [], ...community.traits.map(({ value }) => value),
  ].join("\n").toLowerCase() + listedMembers(community).map(memberText).join("");
  return community.text;
}

const queryIn = (id) => withoutScheme(byId(id).value.trim().toLowerCase());
const wordsOf = (query) => query.split(/\s+/).filter(Boolean);

function currentFilter() {
  const words = wordsOf(queryIn("search"));
  const [minSize, maxSize, minDensity, flag, form, topic, status] =
    ["min-size", "max-size", "min-density", "flag", "shape", "topic", "status"].map(
      (id) => byId(id).value);
  return (community) =>
    community.members >= Number(minSize) && (maxSize === "" || community.members <= maxSize) &&
    community.density >= Number(minDensity) && hasStatus(community, status) &&
    (topic === "" || community.topic === Number(topic)) &&
    (form === "" || community.shape === form) && hasFlag(community, flag) &&
    words.every((word) => searchText(community).includes(word));
}

function badges({ change, verdict, alert, flags, shape, mark }) {
  return [
    mark.verdict && markBadge(mark.verdict),
    verdict && badge("verdict", verdict),
    alert && alert !== "new" &&
      badge("changed", `${alert === "merged" ? "Merged" : "Changed"} since review`),
    !alert && !verdict && badge("", "No new accounts"),
    change === "born" && badge("born", "New"),
    ...flags.map(({ flag }) => badge(flag, FLAG_NAMES[flag])),
    shape === "group" && badge("", "Group"),
  ].filter(Boolean);
}

// The most telling members, from each side in turn, and hubs only if there are no others.
function examples({ listed }) {
  const best = indexes(4).flatMap((rank) => Object.values(listed).map((side) => side[rank]))
    .filter(Boolean).sort((a, b) => a.isHub - b.isHub);
  return [...new Set(best.map(nameOf))].slice(0, 4).join(" \u00b7 ");
}

function thumbnail(community) {
  const picture = community.isDrawn ? smallDrawing(community) : matrix(community, 1);
  const frame = element("span", { className: "thumbnail", ariaHidden: "true" }, picture);
  frame.style.setProperty("--topic", topicColour(community.topic));
  return frame;
}

function relative(community, ...words) {
  return element("p", { className: "clip relative" }, ...words,
    element("a", { href: `#${community.number}` }, ...numbered(community)),
    element("span", { className: "muted" }, `, priority ${priorityOf(community)} `),
    community.mark.verdict && markBadge(community.mark.verdict));
}

function childLines({ children }) {
  const unlisted = children.length - CHILDREN_IN_ROW;
  return children.length > 0 && element(
    "div", { className: "children" },
    ...children.slice(0, CHILDREN_IN_ROW).map((child) => relative(child)),
    unlisted > 0 && element("p", { className: "muted" }, `and ${whole(unlisted)} more inside it`));
}

// A nested finding keeps its own place in the list, since it may matter far more than its parent,
// or far less. So it brings a line for its parent along, unless it follows one of its family.
function row(community, above) {
  const { number, parent, members, links, weight } = community;
  const followsFamily = [above?.number, above?.parent].includes(parent);
  const [trait] = community.traits;
  const summary = element(
    "div", { className: "summary", onclick: (event) => {
      if (!event.target.closest("a")) openFinding(community);
    } },
    withShare(element("strong", { className: "priority" }, priorityOf(community)),
      community.priority),
    thumbnail(community),
    element("div", { className: "about" },
      element("p", {},
        element("a", { className: "title", href: `#${number}` }, ...numbered(community)),
        element("span", { className: "badges" }, ...badges(community))),
      sentenceList("reasons", community.reasons),
      element("p", { className: "clip muted" },
        trait && badge("trait", `${traitName(trait)}: ${trait.value}`), examples(community)),
      childLines(community)),
    element("p", { className: "figures muted" },
      ...[counted(members, "member"), counted(links, "link"),
          isWeighted(community) && `weight ${amount(weight)}`].filter(Boolean).map(
        (figure) => element("span", {}, figure))));
  const item = element("li", {}, parent && !followsFamily && (communities.has(parent)
    ? relative(communities.get(parent), "Inside ")
    : element("p", { className: "relative" }, `Inside #${parent}`)), summary);
  item.classList.toggle("nested", Boolean(parent));
  item.classList.toggle("done", !isOpen(community));
  return item;
}

// Returns the first row that it adds.
function showMore(count = PAGE_SIZE) {
  const shown = byId("rows").children.length;
  byId("rows").append(...matching.slice(shown, shown + count).map(
    (community, index) => row(community, matching[shown + index - 1])));
  byId("more").hidden = shown + count >= matching.length;
  return byId("rows").children[shown];
}

function showList(count = PAGE_SIZE) {
  const [query, key] = [queryIn("search"), byId("order").value];
  const direction = key === "place" || key === "number" ? 1 : -1;
  shownFilters = filterValues();
  matching = findings.filter(currentFilter()).sort((a, b) => direction * (a[key] - b[key]));
  byId("rows").replaceChildren();
  showMore(count);
  showNodes(query, wordsOf(query), matching);
  byId("downloads").replaceChildren(
    ...matching.length === 0 ? [] : listDownloads(matching, query !== ""));

  const all = counted(overview.run.communities, "finding");
  byId("count").textContent =
    matching.length < overview.run.communities ? `${whole(matching.length)} of ${all}` : all;
  byId("empty").hidden = matching.length > 0;
  byId("empty").textContent = communities.size === 0 ? "This run has no findings."
    : `No finding${isPartial ? " on this page" : ""} matches these filters.`;
  byId("clear").hidden = !isFilled(byId("filters"));
  if (isFilled(byId("further"))) showFurtherFilters();
  for (const [list, field] of [["topics", "topic"], ["changes", "status"]]) {
    for (const button of byId(list).querySelectorAll("button")) {
      button.ariaPressed = String(button.value === byId(field).value);
    }
  }
  showProgress();
}

function followFilters() {
  if (filterValues() !== shownFilters) showList();
}

function showFurtherFilters() {
  byId("further").hidden = false;
  byId("more-filters").hidden = true;
}

// The list stays as it is while findings are marked, so that none slips away under the reader.
function returnToList() {
  if (!haveMarksChanged) return;
  haveMarksChanged = false;
  showList(Math.max(PAGE_SIZE, byId("rows").children.length));
  if (document.body.dataset.view === "suspects") showSuspects();
  else if (!matching.some(isOpen) || !byId("saved").hidden) byId("save").focus();
  else (byId("rows").querySelector(`.title[href="#${opened?.number}"]`) ?? byId("start")).focus();
}

function setUpList() {
  const filters = byId("filters");
  byId("order").append(...ORDERS.map(([value, name]) => element("option", { value }, name)));
  filters.hidden = byId("list-heading").hidden = communities.size === 0;
  byId("legend").hidden = !findings.some(hasSides);
  filters.oninput = filters.onchange = followFilters;
  filters.onsubmit = (event) => event.preventDefault();
  filters.onreset = () => setTimeout(() => {
    byId("order").value = usualOrder();
    showList();
    byId("search").focus();
  });
  byId("more-filters").onclick = () => {
    showFurtherFilters();
    byId("flag").focus();
  };

  // A browser fills the filters in again when the user comes back, and tells nobody.
  addEventListener("pageshow", () => setTimeout(followFilters));
  byId("more").onclick = () => showMore().querySelector(".title").focus();
}
