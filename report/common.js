// The data, and what all parts of the page use. Users' text only ever becomes text nodes.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const overview = data.overview;
const topics = new Map((overview.topics ?? []).map((topic) => [topic.topic, topic]));

const FLAG_NAMES = { link_farm: "Link farm", mirror: "Mirror" };

const communities = new Map(data.communities.map(
  ([number, fans, centers, members, edges, density, topic, keywords, lineage, history, flags,
    width, cells]) => [number, {
    number, fans, centers, members, edges, density, topic, keywords, lineage, history,
    flags: flags ?? [], width, cells,
    listed: { f: [], c: [], m: [] },  // by the first letter of the role
  }]));

for (const [number, role, links, node, title, url] of data.members) {
  communities.get(number).listed[role].push({ links, node, title, url: url ?? node });
}

const whole = (number) => number.toLocaleString("en-US");
const percent = (share) => `${Math.round(100 * share)}%`;
const counted = (count, one, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;
const brief = new Intl.NumberFormat("en-US", { notation: "compact" }).format;
const moment = (time) =>
  new Date(time).toLocaleString("en-US",
    { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });

const hasSides = (community) => community.fans + community.centers > 0;
const listedMembers = ({ listed }) => [...listed.c, ...listed.m, ...listed.f];
const nameOf = (member) => member.title ?? member.url;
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

function figures(pairs) {
  return pairs.map(([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value)));
}

// Cells are drawn as opacity, so one picture suits both colour schemes.
function matrix({ width, cells }, scale) {
  const canvas = element("canvas", { width: width * scale, height: cells.length / width * scale });
  const context = canvas.getContext("2d");
  const side = scale > 1 ? scale - 1 : 1;
  context.fillStyle = "#4f72ec";
  for (let cell = 0; cell < cells.length; cell++) {
    context.globalAlpha = cells[cell] / 9;
    context.fillRect(cell % width * scale, Math.floor(cell / width) * scale, side, side);
  }
  return canvas;
}
