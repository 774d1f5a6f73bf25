// One finding, in a dialog.

const MOST_KNOWN_NAMED = 10;

let opened = null;  // the finding that the dialog shows, or showed last

const sentenceList = (className, sentences) =>
  element("ul", { className }, ...sentences.map((sentence) => element("li", {}, sentence)));

// Its shape, the finding that it lies in, and those that lie in it.
function nesting({ shape, parent, children }) {
  const parts = [
    ...shape === "group" ? ["It is a group: its links stay inside, however thin they are. "] : [],
    ...parent ? ["It lies in ",
                 communities.has(parent) ? linkTo(communities.get(parent)) : `#${parent}`, ". "] : [],
    ...children.length === 0 ? []
      : ["It contains", ...children.flatMap((child) => [" ", linkTo(child)]), "."],
  ];
  return parts.length > 0 && element("p", { className: "nesting" }, ...parts);
}

function standing({ verdict, note, alertDetail, joined, departed, change }) {
  const sentences = [
    change === "born" && "It is new since the last run.",
    joined != null && `Since the last run, ${whole(joined)} joined and ${whole(departed)} left.`,
    verdict && `Its verdict is \u201c${verdict}\u201d${note ? `: ${note}` : "."}`,
    alertDetail,
  ].filter(Boolean);
  return sentences.length > 0 &&
    element("div", { className: "standing" }, ...sentences.map((text) => element("p", {}, text)));
}

// One ring often gives several findings, and the first mark then all but decides the others.
function markedOverlaps(community) {
  const shared = new Map();
  for (const member of new Map(listedMembers(community).filter(({ isHub }) => !isHub).map(
    (member) => [nodeKey(member), member])).values()) {
    for (const other of communitiesOf(member)) {
      if (other !== community && other.mark.verdict) shared.set(other, (shared.get(other) ?? 0) + 1);
    }
  }
  const [other, count] = [...shared].sort((a, b) => b[1] - a[1])[0] ?? [];
  return 5 * count >= community.members && element(
    "p", { className: "overlap" }, `It shares ${isPartial ? "at least " : ""}`,
    `${counted(count, "member")} with `, linkTo(other), `, which you marked ${other.mark.verdict}.`);
}

const flagNotice = (flag) => element(
  "p", { className: `lead ${flag.flag}` },
  element("strong", {}, `${FLAG_NAMES[flag.flag]}? Score ${flag.score.toFixed(2)}. `),
  flagEvidence(flag));

// The most telling trait may be among the reasons already.
function traitList(community) {
  const traits = community.traits.filter(({ members, role, trait, value }) =>
    !community.reasons.some((reason) => reason.startsWith(`${members} of its `) &&
      reason.includes(` ${ROLES[role]}s have ${trait} `) && reason.includes(value)));
  return traits.length > 0 && element(
    "section", {}, element("h3", {}, "What they have in common"),
    sentenceList("traits", traits.map((trait) => traitSentence(community, trait))));
}

// They may be far down the lists of members.
function knownMembers(community) {
  const names = [...new Set(listedMembers(community).filter(({ known }) => known === "bad")
    .map(nameOf))].slice(0, MOST_KNOWN_NAMED);
  const others = community.knownBad - names.length;
  return names.length > 0 && element("p", { className: "known" },
    element("strong", {}, "Known to be bad: "),
    names.join(", "), others > 0 && ` and ${whole(others)} more`);
}

function historyTable(community) {
  const line = (tag, when, event, members) => element(
    "tr", {}, element(tag, {}, when), element(tag, {}, event),
    element(tag, { className: "number" }, members));
  return element(
    "section", {},
    element("h3", {}, "History ", element("small", {}, `lineage ${community.lineage}`)),
    element("table", {},
      element("thead", {}, line("th", "Run", "Event", "Members")),
      element("tbody", {}, ...community.runs.map((run, place) => line(
        "td", moment(overview.runs[run]), community.events[place],
        whole(community.sizes[place]))).reverse())));
}

function facts(community) {
  const sizes = hasSides(community)
    ? [[SIDE_NAMES.f, whole(community.fans)], [SIDE_NAMES.c, whole(community.centers)]]
    : [["Members", whole(community.members)]];
  return element("dl", { className: "totals" }, ...figures([
    ["Priority", priorityOf(community)], ...sizes, ["Links", whole(community.links)],
    isWeighted(community) && ["Weight", amount(community.weight)],
    !community.isDrawn && ["Density", percent(community.density)],
    community.surprise != null && ["Surprise", whole(community.surprise)],
    community.strength != null && ["Strength", community.strength.toFixed(2)],
  ].filter(Boolean)));
}

function keywordList({ keywords, topic }) {
  return keywords.length > 0 && element(
    "section", {}, element("h3", {}, "Keywords"),
    element("p", { className: "badges" }, ...keywords.map((word) => badge("", word))),
    topic != null && element("p", { className: "topic muted" }, `Topic: ${topicName(topic)}`));
}

function showCommunity(community) {
  opened = community;
  byId("detail-title").replaceChildren(...numbered(community));
  byId("detail-body").replaceChildren(...[
    element("div", { className: "case" },
      element("div", { className: "stack" },
        element("div", {},
          givenName(community) !== "" &&
            element("p", { className: "headline" }, `${headline(community)}.`),
          element("p", { className: "why" }, linkSentence(community))),
        community.reasons.length > 0 && element("section", {},
          element("h3", {}, "Reasons for its priority"),
          sentenceList("reasons", community.reasons)),
        traitList(community), knownMembers(community), ...community.flags.map(flagNotice),
        nesting(community), standing(community), markedOverlaps(community), facts(community)),
      community.isDrawn ? drawingFigure(community) : matrixFigure(community)),
    soughtMembers(community),
    timeline(community),
    element("div", { className: "pair" },
      ...sidesOf(community).map((role) => memberList(community, role))),
    element("div", { className: "pair" }, historyTable(community), keywordList(community)),
    element("p", { className: "actions" },
      ...memberDownloads(`community-${community.number}`, [community])),
  ].filter(Boolean));
  showControls();
}

function showAbsence(number) {
  const { communities: count } = overview.run;
  opened = null;
  byId("detail-title").textContent = `#${number} is not on this page`;
  byId("detail-body").replaceChildren(element("p", {}, number >= 1 && number <= count
    ? `This page has ${whole(communities.size)} of the ${whole(count)} findings. ` +
      `The others are in ${wholeRun}.`
    : `This run has ${counted(count, "finding")}.`));
  showControls();
}

function openFinding(community) {
  if (byId("detail").open) replaceAddress(`#${community.number}`);
  else location.hash = community.number;
}

function showControls() {
  const place = matching.indexOf(opened);
  for (const [id, other] of [["previous", matching[place - 1]], ["next", matching[place + 1]]]) {
    byId(id).disabled = place < 0 || other === undefined;
    byId(id).onclick = () => openFinding(other);
  }
  byId("position").textContent = place < 0 ? "" : `${whole(place + 1)} of ${whole(matching.length)}`;
  byId("marking").hidden = byId("print").hidden = !opened;
  byId("stop").hidden = !findings.some(({ mark }) => mark.verdict);
  if (opened) showMark();
}
