// Finding a node, and all the communities that list it.

const MOST_NODES_SHOWN = 5;

let membershipsByNode;

// With two modes, a fan and a center that have the same id are different nodes.
const nodeKey = ({ role, node }) => overview.twoModes ? role + node : node;

function membershipIndex() {
  if (!membershipsByNode) {
    membershipsByNode = new Map();
    for (const community of communities.values()) {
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

function memberText(member) {
  return member.text ??=
    `\n${member.node}\n${member.title ?? ""}\n${member.url ?? ""}\n`.toLowerCase();
}

function nodeItem(member) {
  const list = communitiesOf(member);
  const kind =
    overview.twoModes && ({ f: fanKind, c: centerKind }[member.role] ?? ROLES[member.role]);
  return element(
    "li", {},
    element("strong", {}, nameOf(member)),
    element("span", { className: "muted" },
      kind ? ` (${kind})` : nameOf(member) === member.node ? "" : ` (${member.node})`,
      ` is listed in ${counted(list.length, "community", "communities")}:`),
    ...list.flatMap((community) => [" ", linkTo(community,
      `#${community.number}${list.length <= 4 ? ` ${titleOf(community)}` : ""}`)]));
}

function showNodes(query, words, within) {
  byId("nodes").replaceChildren(
    ...query === "" ? [] : findNodes(query, words, within).map(nodeItem));
}
