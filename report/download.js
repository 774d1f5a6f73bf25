// Files to download, and SQL to copy.

// A spreadsheet would run a cell that starts like a formula, and would change one that it takes for
// a number, a date or a truth value. An apostrophe before it keeps it text.
const MONTH = "(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|" +
  "sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)";
const NOT_PLAIN = new RegExp([
  "^\\s*[=+\\-@\uff1d\uff0b\uff0d\uff20]", "^[\\t\\r\\n']",
  "^(?=.*\\d)[\\d\\s.,:/()%$\u20ac\u00a3-]+(e[+-]?\\d+|[ap]m)?$",
  `^(\\d+[ /-]?${MONTH}[\\d ,/-]*|${MONTH}[ /-]?\\d[\\d ,/-]*|true|false)$`,
].join("|"), "i");
const SHORT_INTEGER = /^(0|[1-9]\d{0,10})$/;

function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  const guard = NOT_PLAIN.test(value) && !SHORT_INTEGER.test(value) ? "'" : "";
  return `"${guard}${value.replaceAll('"', '""')}"`;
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
      `${literal.includes("\\") ? "E" : ""}'${literal}', run_id => ${overview.run.run_id});`;
    copy.textContent = "Copy";
  };
  verdict.oninput();
  return element("div", { className: "review" },
    element("label", {}, "Verdict ", verdict), code, copy);
}
