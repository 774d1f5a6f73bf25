// The data, and what all parts of the page use. Users' text only ever becomes text nodes.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const overview = data.overview;
const topics = new Map((overview.topics ?? []).map((topic) => [topic.topic, topic]));

const FLAG_NAMES = { link_farm: "Link farm", mirror: "Mirror", template: "Template" };

// The command fills this in with what it did to the input. Its server is gone by now.
const { commandNotes } = data;
const wholeRun = commandNotes ? "members.csv and communities.csv"
                              : "the views densecomm.finding_members and densecomm.findings";

// A table names its fields once, and leaves out those that no row has.
const records = ({ fields, rows }) =>
  rows.map((row) => Object.fromEntries(fields.map((field, place) => [field, row[place]])));

// In the order of the queue.
const communities = new Map(records(data.communities).sort((a, b) => a.place - b.place).map(
  (community) => [community.number, {
    ...community,
    flags: community.flags ?? [],
    traits: community.traits ?? [],
    reasons: community.reasons ?? [],
    // Without sides, "edges" counts two members that link both ways only once.
    links: community.fans + community.centers === 0 && overview.run.directed
      ? community.linksInside : community.edges,
    isDrawn: community.cells == null,
    strength: community.surprise == null || community.edges === 0 ? null
      : community.surprise / community.edges,
    change: !overview.changes ? null
      : community.previousMembers === 0 ? "born" : community.events.at(-1),
    listed: { f: [], c: [], m: [] },  // by the first letter of the role
    children: [],
    mark: {},  // see marks.js
  }]));
const findings = [...communities.values()];
for (const community of findings) communities.get(community.parent)?.children.push(community);

// The URL is missing where it is the id, and empty where it is too long.
const allMembers = records(data.members);
for (const member of allMembers) {
  member.community = communities.get(member.community);
  member.url = member.url === "" ? null : member.url ?? member.node;
  member.community.listed[member.role].push(member);
}

for (const timeline of data.edges.timelines ?? []) {
  if (communities.has(timeline.community)) communities.get(timeline.community).timeline = timeline;
}

// Column names such as "account" and "product" name the sides. Those such as "src_url" do not.
const PLAIN_END = new RegExp(`^(.|(${[...SOURCE_WORDS, ...TARGET_WORDS].join("|")})` +
  `(_?(${NODE_WORDS.join("|")}))*|\\??column\\d*\\??)$`, "i");
const [fanKind, centerKind] = ["source", "target"].map((end) => {
  const column = data.edges.sides?.[end];
  return !column || PLAIN_END.test(column) ? null : column.replace(/(?<=.)(_id|_ID|Id)$/, "");
});
const ROLES = { f: "fan", c: "center", m: "member" };
const SIDE_NAMES = { f: "Fans", c: "Centers", m: "Members" };

const indexes = (count) => Array.from({ length: count }, (_, index) => index);
const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 }).format;
const rough = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 2 }).format;
const percent = (share) => `${Math.round(100 * share)}%`;
const plural = (noun) => noun.replace(/(?<=[^aeiou])y$/, "ie").replace(/(ss|[cs]h|x)$/, "$&e")
  .replace(/s?$/, "s");
const counted = (count, noun) => `${whole(count)} ${count === 1 ? noun : plural(noun)}`;
const capitalized = (text) => text.replace(/./, (first) => first.toUpperCase());
const brief = new Intl.NumberFormat("en-US", { notation: "compact" }).format;
const amount = (number) => Math.abs(number) < 10 ? rough(number) : whole(number);
const moment = (time) => `${new Date(time).toLocaleString("en-US",
  { dateStyle: "medium", timeStyle: "short", hourCycle: "h23", timeZone: "UTC" })} UTC`;
const linkTime = (seconds) => moment(1000 * seconds);

const hasSides = (community) => community.fans + community.centers > 0;
const sidesOf = (community) => hasSides(community) ? ["f", "c"] : ["m"];
const isWeighted = ({ weight, links }) => weight != null && weight !== links;
const priorityOf = ({ priority }) => priority?.toFixed(2) ?? "";
const listedMembers = ({ listed }) => [...listed.c, ...listed.m, ...listed.f];
const sizeOfSide = (community, role) =>
  community[{ f: "fans", c: "centers", m: "members" }[role]];
const memberCount = (community) =>
  hasSides(community) ? community.fans + community.centers : community.members;
const lacksCommunities = communities.size < overview.run.communities;
const missingMembers = total(findings.map(memberCount)) - allMembers.length;
const isPartial = lacksCommunities || missingMembers > 0;
const nameOf = (member) => member.title ?? member.url ?? member.node;
const givenName = ({ name, keywords }) => name || keywords.join(", ");
const titleOf = (community) => givenName(community) || headline(community);
const topicName = (number) => topics.get(number)?.keywords.join(", ") || `Topic ${number}`;

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child != null && child !== false));
  return node;
}

function withShare(node, share) {
  node.style.setProperty("--share", `${100 * share}%`);
  return node;
}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const badge = (kind, text) => element("span", { className: `badge ${kind}` }, text);

const action = (text, onclick) => element("button", { type: "button", onclick }, text);

const numbered = (community) =>
  [element("span", { className: "label muted" }, `#${community.number} `), titleOf(community)];

const linkTo = (community, text = `#${community.number}`) =>
  element("a", { href: `#${community.number}`, title: titleOf(community) }, text);

// The largest topics get a colour each, and the rest are grey.
const TOPIC_HUES = [225, 25, 150, 325, 50, 270, 185, 0, 95, 300, 205, 70];
const topicColour = (topic) =>
  topic && topic <= TOPIC_HUES.length
    ? `hsl(${TOPIC_HUES[topic - 1]} ${topic > 8 ? 45 : 70}% ${topic > 8 ? 68 : 56}%)`
    : topics.size > 0 ? "#9aa3b5" : "#6f8cf0";

function figures(pairs) {
  return pairs.map(([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value)));
}
