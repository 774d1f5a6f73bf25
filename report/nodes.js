// Finding a node, and all the communities that list it.

const MOST_NODES_SHOWN = 5;

let membershipsByNode;
let soughtNodes = new Set();

// With two modes, a fan and a center that have the same id are different nodes.
const nodeKey = ({ isTarget, node }) => (isTarget ? "t" : "s") + node;

function membershipIndex() {
  if (!membershipsByNode) {
    membershipsByNode = new Map();
    for (const community of findings) {
      for (const member of listedMembers(community)) {
        const known = membershipsByNode.get(nodeKey(member));
        if (known) known.push(member);
        else membershipsByNode.set(nodeKey(member), [member]);
      }
    }
  }
  return membershipsByNode;
}

const communitiesOf = (member) =>
  [...new Set(membershipIndex().get(nodeKey(member)).map(({ community }) => community))];

// A node whose id, title or URL is just what was typed comes first.
function findNodes(query, words, within) {
  const [exact, partial] = [new Map(), new Map()];
  for (const community of within) {
    for (const member of listedMembers(community)) {
      const text = memberText(member);
      if (text.includes(`\n${query}\n`)) exact.set(nodeKey(member), member);
      else if (partial.size < MOST_NODES_SHOWN && words.every((word) => text.includes(word))) {
        partial.set(nodeKey(member), member);
      }
    }
  }
  return [...(exact.size > 0 ? exact : partial).values()].slice(0, MOST_NODES_SHOWN);
}

// A URL finds its page however its scheme and its last slash are written.
const withoutScheme = (text) => text.replace(/^https?:\/\/(.+?)\/?$/, "$1");

function memberText(member) {
  return member.text ??= `\n${[member.node, member.title, member.url].map(
    (text) => withoutScheme(text?.toLowerCase() ?? "")).join("\n")}\n`;
}

function membershipItem(member) {
  const figures = [ROLES[member.role], linksOf(member),
    member.evidence != null && `evidence ${member.evidence}`, member.isHub && "a hub"];
  return element(
    "span", { className: "membership" },
    linkTo(member.community, `#${member.community.number} ${titleOf(member.community)}`),
    element("span", { className: "muted" }, `: ${figures.filter(Boolean).join(", ")}`));
}

function nodeItem(member) {
  const count = counted(communitiesOf(member).length, "finding");
  const kind =
    overview.run.two_mode && ({ f: fanKind, c: centerKind }[member.role] ?? ROLES[member.role]);
  return element(
    "li", {},
    element("strong", {}, nameOf(member)),
    element("span", { className: "muted" },
      kind ? ` (${kind})` : nameOf(member) === member.node ? "" : ` (${member.node})`,
      isPartial ? ` is in at least ${count}:` : ` is listed in ${count}:`),
    element("div", {}, ...membershipIndex().get(nodeKey(member)).map(membershipItem)));
}

const isSought = (member) => soughtNodes.has(nodeKey(member));

function showNodes(query, words, within) {
  const found = query === "" ? [] : findNodes(query, words, within);
  soughtNodes = new Set(found.map(nodeKey));
  byId("nodes").replaceChildren(...found.map(nodeItem));
  byId("search-note").hidden = query === "" || !isPartial;
  byId("search-note").textContent = `This page holds only ${whole(allMembers.length)} of the ` +
    `${whole(overview.memberRows)} entries in the run's lists of members, so the search can miss ` +
    `a node or some of its findings. The whole answer is in ${wholeRun}.`;
}
