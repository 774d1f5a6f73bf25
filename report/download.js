// Files to download, and SQL to copy.

// A spreadsheet would run a cell that starts like a formula, and would change one that looks like a
// number but is not a plain, short one. An apostrophe before it keeps it text.
const NOT_PLAIN =
  /^\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|^[\t\r\n']|^(0\d+|\d{12,}|[\d.]+e[+-]?\d+)$/i;

function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  return `"${NOT_PLAIN.test(value) ? "'" : ""}${value.replaceAll('"', '""')}"`;
}

function save(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// The byte order mark tells Excel that the file is UTF-8.
function saveCsv(name, header, rows) {
  save(name, "text/csv",
    `\ufeff${[header, ...rows].map((row) => `${row.map(csvCell).join(",")}\r\n`).join("")}`);
}

function saveCommunities(list) {
  saveCsv("communities.csv",
    ["community", "lineage", "name", "fans", "centers", "members", "edges", "density", "surprise",
     "strength", "verdict", "alert"],
    list.map((community) => [
      community.number, community.lineage, titleOf(community), community.fans, community.centers,
      community.members, community.edges, community.density, community.surprise,
      community.strength, community.verdict, community.alert]));
}

function saveMembers(name, members) {
  saveCsv(`${name}.csv`,
    ["community", "role", "node", "title", "url", "links", "evidence", "hub"],
    members.map((member) => [
      member.community.number, ROLES[member.role], member.node, member.title,
      member.url === member.node ? null : member.url, member.links, member.evidence,
      Number(member.isHub)]));
}

// Such a list is often used to block, so a hub's domain must not slip into it.
function saveDomains(name, members) {
  const domains = new Set(members.filter(({ isHub }) => !isHub).map(({ domain }) => domain));
  save(`${name}-domains.txt`, "text/plain",
    [...domains].filter(Boolean).sort().map((domain) => `${domain}\n`).join(""));
}

// Some ids only look like hosts, as "python3.11" does, so most members must have a domain.
const hasDomains = 2 * data.members.filter((entry) => entry[10]).length > data.members.length;

const action = (text, onclick) => element("button", { type: "button", onclick }, text);

// The buttons say when the page does not hold all members.
function memberDownloads(name, list) {
  const members = () => list.flatMap(listedMembers);
  const held = total(list.map(({ listed }) => listed.f.length + listed.c.length + listed.m.length));
  const all = total(list.map(memberCount));
  const part = held < all ? ` (${whole(held)} of ${whole(all)})` : "";
  return [
    action(`Members as CSV${part}`, () => saveMembers(name, members())),
    ...hasDomains ? [action(`Domains without hubs${part && " (of those)"}`,
      () => saveDomains(name, members()))] : [],
  ];
}

function reviewCall(community) {
  if (!overview.graphLiteral) return null;
  const code = element("code");
  const verdict = element("input", { value: community.verdict ?? "spam", maxLength: 200, size: 8 });
  const copy = action("Copy", () => {
    getSelection().selectAllChildren(code);
    copy.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  });

  // The form E'...' means the same whatever standard_conforming_strings is.
  verdict.oninput = () => {
    const literal = verdict.value.replaceAll("'", "''").replaceAll("\\", "\\\\");
    code.textContent = `SELECT densecomm.review(${overview.graphLiteral}, ${community.lineage}, ` +
      `${literal.includes("\\") ? "E" : ""}'${literal}');`;
    copy.textContent = "Copy";
  };
  verdict.oninput();
  return element("div", { className: "review" },
    element("label", {}, "Verdict ", verdict), code, copy);
}
