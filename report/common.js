// The data, and what all parts of the page use. Users' text only ever becomes text nodes.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const overview = data.overview;
const topics = new Map((overview.topics ?? []).map((topic) => [topic.topic, topic]));

const FLAG_NAMES = { link_farm: "Link farm", mirror: "Mirror", template: "Template" };

const communities = new Map(data.communities.map(
  ([number, fans, centers, members, edges, density, topic, keywords, lineage, history, flags,
    width, cells, name, surprise, chance, turnover, verdict, alert, alertDetail, note,
    previousMembers, shapeName, parent]) => [number, {
    number, fans, centers, members, edges, density, topic, keywords, lineage, history,
    flags: flags ?? [], width, cells, name, chance, turnover, verdict, alert, alertDetail, note,
    surprise, isGroup: shapeName === "group", parent,
    strength: surprise == null || edges === 0 ? null : surprise / edges,
    change: !overview.changes ? null : previousMembers === 0 ? "born" : history.at(-1)[1],
    listed: { f: [], c: [], m: [] },  // by the first letter of the role
  }]));

for (const [number, role, links, node, title, url, evidence, degree, line, marks, domain, firstAt,
  lastAt] of data.members) {
  const community = communities.get(number);
  community.listed[role].push({
    community, role, links, node, title, url: url || (url === "" ? null : node), evidence, degree,
    line, isHub: Boolean(marks & 1), isNew: Boolean(marks & 2), domain, firstAt, lastAt,
  });
}

for (const [number, start, finish, lines] of data.edges.timelines ?? []) {
  if (communities.has(number)) communities.get(number).timeline = { start, finish, lines };
}

// Column names such as "account" and "product" name the two modes. Those such as "src" do not.
const PLAIN_END = new RegExp(`^(.|(${[...SOURCE_WORDS, ...TARGET_WORDS].join("|")})(_?(id|node))?|` +
  "\\??column\\d*\\??)$", "i");
const [fanKind, centerKind] = [0, 1].map((end) => {
  const column = data.edges.sides?.[end];
  return !column || PLAIN_END.test(column) ? null : column.replace(/(?<=.)_id$/i, "");
});
const ROLES = { f: "fan", c: "center", m: "member" };
const SIDE_NAMES = {
  f: fanKind ? `Fans (${fanKind})` : "Fans",
  c: centerKind ? `Centers (${centerKind})` : "Centers",
  m: "Members",
};

const indexes = (count) => Array.from({ length: count }, (_, index) => index);
const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 }).format;
const rough = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 2 }).format;
const percent = (share) => `${Math.round(100 * share)}%`;
const counted = (count, one, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;
const brief = new Intl.NumberFormat("en-US", { notation: "compact" }).format;
const moment = (time, timeZone) =>
  new Date(time).toLocaleString("en-US",
    { dateStyle: "medium", timeStyle: "short", hourCycle: "h23", timeZone });
const linkTime = (seconds) => moment(1000 * seconds, "UTC");

const hasSides = (community) => community.fans + community.centers > 0;
const listedMembers = ({ listed }) => [...listed.c, ...listed.m, ...listed.f];
const sizeOfSide = (community, role) =>
  community[{ f: "fans", c: "centers", m: "members" }[role]];
const memberCount = (community) =>
  hasSides(community) ? community.fans + community.centers : community.members;
const nameOf = (member) => member.title ?? member.url ?? member.node;
const titleOf = (community) =>
  community.name || community.keywords.join(", ") ||
  listedMembers(community).slice(0, 3).map(nameOf).join(", ");
const topicName = (number) => topics.get(number)?.keywords.join(", ") || `Topic ${number}`;

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child !== null));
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
