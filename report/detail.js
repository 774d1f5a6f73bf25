// One community, in a dialog that the address's fragment opens.

function webAddress(text) {
  try {
    const url = new URL(text);
    return /^https?:$/.test(url.protocol) ? url.href : null;
  } catch {
    return null;
  }
}

function memberItem(member) {
  const href = webAddress(member.url);
  const name = nameOf(member);
  const further = [...new Set([member.url, member.node])].filter((text) => text !== name);
  return element(
    "li", {},
    element("div", {},
      href ? element("a", { href, rel: "noopener noreferrer", target: "_blank" }, name)
           : element("span", {}, name),
      element("span", { className: "clip muted" }, further.join(" \u00b7 "))),
    element("span", { className: "muted" }, counted(member.links, "link")));
}

function memberList(title, members, total) {
  const shown = members.length < total ? `the ${whole(members.length)} most linked of ` : "";
  return element(
    "section", {},
    element("h3", {}, `${title} `, element("small", {}, shown + whole(total))),
    element("ol", { className: "members" }, ...members.map(memberItem)));
}

function picture(community) {
  const canvas = matrix(community, 12);
  const [rows, columns] = hasSides(community) ? [community.fans, community.centers]
                                              : [community.members, community.members];
  const caption = hasSides(community) ? "Fans down, centers across" : "Links from row to column";
  const grouped = rows * columns > community.cells.length ? " A cell holds several pairs." : "";
  canvas.setAttribute("role", "img");
  canvas.ariaLabel = `Matrix of ${rows} by ${columns}, ${percent(community.density)} filled`;
  return element("figure", {}, canvas,
    element("figcaption", {}, `${caption}, the most linked first.${grouped}`));
}

function lead({ flag, hosts, domains, shares }) {
  const [score, reciprocity, insularity, , growth, sameLinks, samePaths] = shares;
  const evidence = flag === "link_farm" ? [
    reciprocity && `${reciprocity}% of the members link both ways`,
    insularity && `${insularity}% of the in-links come from inside`,
    growth && `${growth}% of the in-links are new`,
  ] : [
    sameLinks && `${sameLinks}% of the fans have nearly the same links`,
    samePaths && `${samePaths}% have the same path on another host`,
  ];
  evidence.push(hosts && `${counted(hosts, "host")} in ${counted(domains, "domain")}`);
  return element(
    "p", { className: `lead ${flag}` },
    element("strong", {}, `${FLAG_NAMES[flag]}? Score ${(score / 100).toFixed(2)}. `),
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
      element("tbody", {}, ...[...community.history].reverse().map(
        ([run, event, members]) =>
          line("td", moment(overview.runs[run]), event, whole(members))))));
}

function facts(community) {
  const sizes = hasSides(community)
    ? [["Fans", whole(community.fans)], ["Centers", whole(community.centers)]]
    : [["Members", whole(community.members)]];
  return element("dl", { className: "totals" }, ...figures(
    [...sizes, ["Edges", whole(community.edges)], ["Density", percent(community.density)]]));
}

function words(community) {
  if (community.keywords.length === 0) return null;
  return element(
    "section", {},
    element("p", { className: "badges" },
      ...community.keywords.map((word) => element("span", { className: "badge" }, word))),
    community.topic === null ? null
      : element("p", { className: "topic muted" }, `Topic: ${topicName(community.topic)}`));
}

function showCommunity(community) {
  const { listed } = community;
  const lists = hasSides(community)
    ? [memberList("Centers", listed.c, community.centers),
       memberList("Fans", listed.f, community.fans)]
    : [memberList("Members", listed.m, community.members)];
  byId("detail-title").textContent = `Community ${community.number}`;
  byId("detail-body").replaceChildren(
    facts(community), ...community.flags.map(lead),
    element("div", { className: "pair" }, picture(community),
      element("div", { className: "stack" }, words(community), historyTable(community))),
    element("div", { className: "pair" }, ...lists));

  const place = matching.indexOf(community);
  for (const [id, other] of [["previous", matching[place - 1]], ["next", matching[place + 1]]]) {
    byId(id).disabled = place < 0 || other === undefined;
    byId(id).onclick = () => location.replace(`#${other.number}`);
  }
  if (!byId("detail").open) byId("detail").showModal();
  byId("detail").scrollTop = 0;
}

function followAddress() {
  const community = communities.get(Number.parseInt(location.hash.slice(1), 10));
  if (community) showCommunity(community);
  else byId("detail").close();
}

function setUpDetail() {
  const dialog = byId("detail");
  dialog.onclose = () => {
    if (!dialog.open && location.hash) location.replace("#all");
  };
  dialog.onclick = (event) => {
    if (event.target === dialog && event.offsetX < 0) dialog.close();
  };
  byId("close").onclick = () => dialog.close();
  addEventListener("hashchange", followAddress);
  followAddress();
}
