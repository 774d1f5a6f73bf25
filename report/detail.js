// One community, in a dialog that the address's fragment opens.

const MEMBERS_AT_FIRST = 30;

function webAddress(text) {
  try {
    const url = new URL(text);
    return /^https?:$/.test(url.protocol) ? url.href : null;
  } catch {
    return null;
  }
}

const linksOf = ({ links, degree }) =>
  degree ? `${whole(links)} of ${counted(degree, "link")}` : counted(links, "link");

function memberItem(member) {
  const href = webAddress(member.url);
  const name = nameOf(member);
  const further = [...new Set([member.url, member.node])].filter((text) => text && text !== name);
  const others = communitiesOf(member).filter((other) => other !== member.community);
  return element(
    "li", {},
    element("div", {},
      href ? element("a", { href, rel: "noopener noreferrer", target: "_blank" }, name)
           : element("span", {}, name),
      member.isNew ? badge("born", "Joined") : null,
      element("span", { className: "clip muted" }, further.join(" \u00b7 ")),
      others.length === 0 ? null : element("span", { className: "clip muted also" }, "also in",
        ...others.slice(0, 5).flatMap((other) => [" ", linkTo(other)]),
        others.length > 5 ? ` and ${whole(others.length - 5)} more` : "")),
    element("span", { className: "muted" },
      linksOf(member),
      member.evidence == null ? null : element("small", {}, `evidence ${member.evidence}`)));
}

function memberItems(members) {
  const list = element("ol", { className: "members" },
    ...members.slice(0, MEMBERS_AT_FIRST).map(memberItem));
  const more = action(`Show all ${whole(members.length)}`, () => {
    list.append(...members.slice(MEMBERS_AT_FIRST).map(memberItem));
    Object.assign(list.children[MEMBERS_AT_FIRST], { tabIndex: -1 }).focus();
    more.remove();
  });
  return [list, members.length > MEMBERS_AT_FIRST ? more : null];
}

function memberList(community, role) {
  const [members, size] = [community.listed[role], sizeOfSide(community, role)];
  const hubs = members.filter(({ isHub }) => isHub);
  const shown = members.length < size ? `the first ${whole(members.length)} of ` : "";
  const order = community.surprise === null ? "links" : "evidence";
  return element(
    "section", {},
    element("h3", {}, `${SIDE_NAMES[role]} `,
      element("small", {}, `${shown}${whole(size)}, by ${order}`)),
    ...memberItems(members.filter(({ isHub }) => !isHub)),
    hubs.length === 0 ? null : element("div", { className: "hubs" },
      element("h4", {}, "Hubs ", element("small", {}, "over 90% of their links lie elsewhere")),
      ...memberItems(hubs)));
}

// The members that the search has found, who may be far down their lists.
function soughtMembers(community) {
  const members = listedMembers(community).filter(isSought);
  return members.length === 0 ? null : element(
    "section", { className: "sought standing" },
    ...members.flatMap((member) => [
      element("h3", {}, `${ROLES[member.role].replace(/./, (first) => first.toUpperCase())} ` +
        `${whole(community.listed[member.role].indexOf(member) + 1)} of ` +
        `${whole(sizeOfSide(community, member.role))} `,
        element("small", {}, `matches your search${member.isHub ? ", and is a hub" : ""}`)),
      element("ol", {}, memberItem(member))]));
}

// "9 fans", or "9 fans (account)" where the side has a name.
const sideCount = (count, role, kind) => counted(count, role) + (kind ? ` (${kind})` : "");

// One sentence with the numbers behind the surprise. Not every run has a figure for chance.
function reason(community) {
  const { linksInside, linksMade, expectedLinks } = community;
  const isTimed = community.listed.c[0]?.firstAt != null;
  const inPercent = (share) => share > 0 && share < 0.01 ? "under 1%" : percent(share);
  const members = counted(community.members, "member");
  const chance = expectedLinks == null ? "" : ", where chance would give " +
    (expectedLinks < 0.1 ? "almost none" : `about ${rough(expectedLinks)}`) +
    (isTimed && community.shape === "star" ? " from fans that do so little else" : "");

  // Without direction, a link inside has been counted at both of its ends.
  if (!hasSides(community) && !overview.run.directed) {
    return `Its ${members} have ${counted(linksInside / 2, "link")} among them${chance}; that is ` +
      `${inPercent(linksInside / Math.max(2 * linksMade - linksInside, 1))} of all their links.`;
  }
  const [makers, links, aim] = hasSides(community)
    ? [sideCount(community.fans, "fan", fanKind), community.edges,
       `its ${sideCount(community.centers, "center", centerKind)}`]
    : [members, linksInside, "each other"];
  return `Its ${makers} made ${counted(links, "link")} to ${aim}${isTimed ? " in lockstep" : ""}` +
    `${chance}; that is ${inPercent(links / Math.max(linksMade, links, 1))} of all the links ` +
    "they made.";
}

const RELATIVES_AT_MOST = 10;

// Its shape, the finding that it lies in, and those that lie in it.
function nesting({ number, isGroup, parent }) {
  const children = [...communities.values()].filter((other) => other.parent === number);
  const unlisted = children.length - RELATIVES_AT_MOST;
  const parts = [
    ...isGroup ? ["It is a group: its links stay inside, however thin they are. "] : [],
    ...parent ? ["It lies in ",
                 communities.has(parent) ? linkTo(communities.get(parent)) : `#${parent}`, ". "] : [],
    ...children.length === 0 ? [] : [
      "It contains", ...children.slice(0, RELATIVES_AT_MOST).flatMap((child) => [" ", linkTo(child)]),
      unlisted > 0 ? ` and ${whole(unlisted)} more.` : "."],
  ];
  return parts.length === 0 ? null : element("p", { className: "nesting" }, ...parts);
}

function standing({ verdict, note, alertDetail, joined, departed, change }) {
  const sentences = [
    change === "born" && "It is new since the last run.",
    joined != null && `Since the last run, ${whole(joined)} joined and ${whole(departed)} left.`,
    verdict && `Its verdict is \u201c${verdict}\u201d${note ? `: ${note}` : "."}`,
    alertDetail,
  ].filter(Boolean);
  return sentences.length === 0 ? null
    : element("div", { className: "standing" }, ...sentences.map((text) => element("p", {}, text)));
}

function lead({ flag, hosts, domains, score, reciprocity, insularity, devotion, oneSite, sameLinks,
  samePaths }) {
  const evidence = {
    link_farm: [
      reciprocity && `${reciprocity}% of the members link both ways`,
      devotion && `the fans spend ${devotion}% of their links here`,
      insularity && `the centers get ${insularity}% of their links from here`,
    ],
    mirror: [
      sameLinks && `${sameLinks}% of the fans have nearly the same links`,
      samePaths && `${samePaths}% have the same path on another host`,
    ],
    template: [`${oneSite}% of the fans are on one site`],
  }[flag];
  evidence.push(hosts && `${counted(hosts, "host")} in ${counted(domains, "domain")}`);
  return element(
    "p", { className: `lead ${flag}` },
    element("strong", {}, `${FLAG_NAMES[flag]}? Score ${score.toFixed(2)}. `),
    `${evidence.filter(Boolean).join("; ")}. This is a lead, not a verdict.`);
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
  const rating = community.surprise === null ? []
    : [["Surprise", whole(community.surprise)], ["Strength", (community.strength ?? 0).toFixed(2)]];
  return element("dl", { className: "totals" }, ...figures([
    ...sizes, ["Edges", whole(community.edges)], ["Density", percent(community.density)],
    ...rating]));
}

function words(community) {
  if (community.keywords.length === 0) return null;
  return element(
    "section", {},
    element("p", { className: "badges" },
      ...community.keywords.map((word) => badge("", word))),
    community.topic == null ? null
      : element("p", { className: "topic muted" }, `Topic: ${topicName(community.topic)}`));
}

function showCommunity(community) {
  const roles = hasSides(community) ? ["c", "f"] : ["m"];
  byId("detail-title").replaceChildren(
    element("span", { className: "muted" }, `#${community.number} `), titleOf(community));
  byId("detail-body").replaceChildren(...[
    element("p", { className: "why" }, reason(community)),
    soughtMembers(community),
    nesting(community),
    facts(community), standing(community), ...community.flags.map(lead),
    timeline(community),
    element("div", { className: "pair" }, picture(community),
      element("div", { className: "stack" }, words(community), historyTable(community),
        element("p", { className: "actions" },
          ...memberDownloads(`community-${community.number}`, [community])))),
    !commandNotes && reviewCall(community),
    element("div", { className: "pair" }, ...roles.map((role) => memberList(community, role))),
  ].filter(Boolean));

  const place = matching.indexOf(community);
  for (const [id, other] of [["previous", matching[place - 1]], ["next", matching[place + 1]]]) {
    byId(id).disabled = place < 0 || other === undefined;
    byId(id).onclick = () => replaceAddress(`#${other.number}`);
  }
}

function showAbsence(number) {
  const { communities: count } = overview.run;
  byId("detail-title").textContent = `#${number} is not on this page`;
  byId("detail-body").replaceChildren(element("p", {}, number >= 1 && number <= count
    ? `This page has the first ${whole(communities.size)} of ${whole(count)} communities. ` +
      `The others are in ${wholeRun}.`
    : `This run has ${counted(count, "community", "communities")}.`));
  byId("previous").disabled = byId("next").disabled = true;
}

// Each step of the browser's history notes how many lie between it and the list, so that closing a
// community can go back over all of them, and leaves no idle step behind.
let stepsFromList = 0;
let isClosing = false;

function replaceAddress(hash) {
  history.replaceState(stepsFromList, "", hash || location.pathname + location.search);
  followAddress();
}

function followAddress() {
  const dialog = byId("detail");
  const number = Number.parseInt(location.hash.slice(1), 10);
  if (Number.isNaN(number)) return dialog.close();
  if (communities.has(number)) showCommunity(communities.get(number));
  else showAbsence(number);
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
}

function setUpDetail() {
  const dialog = byId("detail");
  dialog.onclose = () => {
    if (dialog.open || !location.hash) return;
    isClosing = stepsFromList > 0;
    if (isClosing) history.go(-stepsFromList);
    else replaceAddress("");
  };
  dialog.onclick = (event) => {
    if (event.target === dialog && event.offsetX < 0) dialog.close();
  };
  byId("close").onclick = () => dialog.close();

  // The page may have been opened at a community, which closing must not bring back.
  addEventListener("popstate", () => {
    stepsFromList = history.state ?? stepsFromList + 1;
    replaceAddress(isClosing ? "" : location.hash);
    isClosing = false;
  });
  stepsFromList = history.state ?? 0;
  replaceAddress(location.hash);
}
