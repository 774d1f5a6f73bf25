// The accounts that deserve attention, one by one.

const SUSPECTS_AT_ONCE = 100;
const byLineage = new Map(findings.map((community) => [community.lineage, community]));

// Those that are known to be bad come last in the data, and have the highest score.
const suspects = records(data.suspects.table).sort((a, b) => b.isKnown - a.isKnown).map(
  (suspect) => ({ ...suspect, finding: byLineage.get(suspect.lineage) }));
let matchingSuspects = [];

// Only members have their titles on the page.
const asMember = ({ node }) => membershipIndex().get(nodeKey({ node }))?.[0] ?? { node };
const markOfSuspect = ({ finding, node }) => finding && markOn(finding, node);

// The page knows a finding by its number, and not by its lineage.
function suspectReason({ reason, lineage, finding, otherLabel }) {
  const words = `lineage ${lineage}`;
  const place = reason.indexOf(words);
  if (!finding || place < 0) return [reason, otherLabel && ` That is under the label ${otherLabel}.`];
  return [reason.slice(0, place), linkTo(finding, `finding #${finding.number}`),
    reason.slice(place + words.length)];
}

function suspectRow(suspect) {
  const [name, mark] = [nameOf(asMember(suspect)), markOfSuspect(suspect)];
  return element(
    "tr", {},
    element("td", {},
      withShare(element("strong", { className: "priority" }, suspect.score.toFixed(2)),
        suspect.score)),
    element("td", {}, name,
      name !== suspect.node && element("span", { className: "clip muted" }, suspect.node)),
    element("td", {}, ...suspectReason(suspect), " ", mark && markBadge(mark)));
}

// Returns the first row that it adds.
function showMoreSuspects() {
  const shown = byId("suspects").children.length;
  byId("suspects").append(
    ...matchingSuspects.slice(shown, shown + SUSPECTS_AT_ONCE).map(suspectRow));
  byId("more-suspects").hidden = shown + SUSPECTS_AT_ONCE >= matchingSuspects.length;
  return byId("suspects").children[shown];
}

function saveSuspects(name) {
  saveCsv(`${name}.csv`, { ...CSV.suspects, mark: "text" }, matchingSuspects.map((suspect) => ({
    ...suspect, node_id: nodeId(suspect.node, "f") ?? nodeId(suspect.node, "m"),
    community: suspect.finding?.number, mark: markOfSuspect(suspect),
  })));
}

function showSuspects() {
  const words = wordsOf(queryIn("suspect-search"));
  const withKnown = byId("with-known").checked;
  const held = suspects.filter(({ isKnown }) => withKnown || !isKnown);
  const all = data.suspects.count - (withKnown ? 0 : data.suspects.known);
  const gap = held.length < all ? `from ${whole(held.length)} of ${whole(all)}` : "";
  matchingSuspects = held.filter(
    (suspect) => words.every((word) => memberText(asMember(suspect)).includes(word)));

  byId("suspects-title").textContent = counted(all, "suspect");
  byId("suspects-note").textContent = [
    words.length > 0 && `${whole(matchingSuspects.length)} on this page match.`,
    gap && `This page holds ${whole(held.length)} of them. All are in ` +
      `${commandNotes ? "suspects.csv" : "the view densecomm.suspects"}.`,
    byId("known-choice").hidden && data.suspects.known > 0 &&
      `The count leaves out ${whole(data.suspects.known)} that are already known to be bad.`,
  ].filter(Boolean).join(" ");
  byId("suspect-downloads").replaceChildren(...matchingSuspects.length === 0 ? []
    : [download("Suspects as CSV", gap, "suspects", saveSuspects)]);
  byId("suspects").replaceChildren();
  showMoreSuspects();
}

function setUpSuspects() {
  byId("known-choice").hidden = !suspects.some(({ isKnown }) => isKnown);
  byId("known-choice").lastChild.textContent =
    `Include the ${whole(data.suspects.known)} already known to be bad`;
  byId("suspect-filters").oninput = showSuspects;
  byId("suspect-filters").onsubmit = (event) => event.preventDefault();
  byId("more-suspects").onclick = () =>
    Object.assign(showMoreSuspects(), { tabIndex: -1 }).focus();
}
