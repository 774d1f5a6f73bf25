// The open finding on one sheet of paper, for somebody who does not know this report.

const MEMBERS_ON_SHEET = 44;

const FLAG_MEANINGS = {
  link_farm: "It looks like a link farm: sites that exist to make others look popular.",
  mirror: "It looks like copies of the same pages on several hosts.",
  template: "It looks like a site's own menu or footer.",
};

function timeSentence({ listed, centers }) {
  const longest = listed.c.reduce((most, { firstAt, lastAt }) => Math.max(most, lastAt - firstAt), 0);
  const [first] = listed.c.map(({ firstAt }) => firstAt).sort((a, b) => a - b);
  return listed.c.length === centers &&
    `${centers === 1 ? "The" : "Each"} ${NOUNS.c} got these links within ${duration(longest)}. ` +
    `The first came on ${linkTime(first)}.`;
}

function plainReasons(community) {
  const parent = communities.get(community.parent);
  return [
    community.isDrawn && !isTimed(community) && "They are tied by things that few others use.",
    linkSentence(community),
    isTimed(community) && timeSentence(community),
    isWeighted(community) &&
      `Counting repeats or amounts, these links add up to ${amount(community.weight)}.`,
    ...community.flags.map((flag) => `${FLAG_MEANINGS[flag.flag]} ${flagEvidence(flag)}`),
    ...community.traits.slice(0, 3).map((trait) => traitSentence(community, trait)),
    parent && `It lies inside a larger finding of ${counted(parent.members, "member")}.`,
  ].filter(Boolean);
}

function sheetMembers(community, role) {
  const isNotable = ({ known, node }) => known === "bad" || isSpared(community, node);
  const shown = [...community.listed[role]].sort((a, b) => isNotable(b) - isNotable(a))
    .slice(0, MEMBERS_ON_SHEET / sidesOf(community).length);
  const size = sizeOfSide(community, role);
  return element(
    "section", {},
    element("h3", {}, `${counted(size, sideNoun(role))} `,
      element("small", {}, shown.length < size ? `${shown.length} are listed` : "")),
    element("ol", {}, ...shown.map((member) => element(
      "li", {}, element("span", { className: "clip" }, nameOf(member)),
      element("span", { className: "muted" }, [
        isSpared(community, member.node) && "spared", member.known && `known to be ${member.known}`,
        member.isHub && "busy elsewhere", linksOf(member)].filter(Boolean).join(", "))))));
}

function sheetPicture(community) {
  return community.isDrawn ? drawingFigure(community) : element(
    "figure", {}, matrix(community, 12), element("figcaption", {}, matrixCaption(community)));
}

function fillSheet(community) {
  const verdict = community.mark.verdict ?? community.verdict;
  const note = community.mark.note ?? community.note;
  byId("sheet").replaceChildren(
    element("p", { className: "clip muted" },
      `Finding ${community.number} in ${overview.graph}`,
      givenName(community) && `: ${givenName(community)}`),
    element("h1", {}, `${headline(community)}.`),
    element("div", { className: "case" },
      element("section", {}, element("h3", {}, "Why it stands out"),
        sentenceList("reasons", plainReasons(community))),
      sheetPicture(community)),
    element("div", { className: "names" },
      ...sidesOf(community).map((role) => sheetMembers(community, role))),
    element("p", { className: "decision" },
      element("strong", {}, verdict ? `Verdict: ${verdict}. ` : "It has no verdict yet. "), note),
    element("p", { className: "muted" },
      `A search of ${counted(overview.run.edges, "link")} found this on ` +
      `${moment(overview.run.finished_at)} (densecomm, run ${overview.run.run_id}). ` +
      "\u201c3 of 5 links\u201d means that three of a member's five links lie in this finding. " +
      "Such a pattern is a reason to look closer. It is no proof that anybody has done wrong."));
}

// The browser's own command to print gives the sheet too.
function setUpSheet() {
  byId("print").onclick = () => print();
  addEventListener("beforeprint", () => {
    if (byId("detail").open && opened) fillSheet(opened);
    else byId("sheet").replaceChildren();
  });
}
