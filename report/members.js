// A finding's lists of members.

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
      member.known && badge(member.known === "bad" ? "bad" : "fine", `Known ${member.known}`),
      element("span", { className: "clip muted" }, further.join(" \u00b7 ")),
      others.length === 0 ? null : element("span", { className: "clip muted also" }, "also in",
        ...others.slice(0, 5).flatMap((other) => [" ", linkTo(other)]),
        others.length > 5 ? ` and ${whole(others.length - 5)} more` : "")),
    element("span", { className: "muted" },
      linksOf(member),
      member.evidence == null ? null : element("small", {}, `evidence ${member.evidence}`)),
    spareBox(member));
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
  const order =
    community.surprise == null || (community.isDrawn && role === "m") ? "links" : "evidence";
  return element(
    "section", {},
    element("h3", {}, `${SIDE_NAMES[role]} `,
      element("small", {},
        `${shown}${role === "m" ? whole(size) : counted(size, sideNoun(role))}, by ${order}`)),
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
      element("h3", {}, `${capitalized(ROLES[member.role])} ` +
        `${whole(community.listed[member.role].indexOf(member) + 1)} of ` +
        `${whole(sizeOfSide(community, member.role))} `,
        element("small", {}, `matches your search${member.isHub ? ", and is a hub" : ""}`)),
      element("ol", {}, memberItem(member))]));
}
