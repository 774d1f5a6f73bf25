// Files to download.

const FORMULA = new RegExp(CSV.formula.pattern);
const BEFORE_INNER_FORMULA = new RegExp(CSV.before_inner_formula.pattern, "g");

// A download is meant for a spreadsheet, which would also change a cell that it takes for a number,
// a date or a truth value. An apostrophe before it keeps it text.
const MONTH = "(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|" +
  "sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)";
const NOT_PLAIN = new RegExp([
  "^'",
  "^(?=.*\\d)[\\d\\s.,:/()%$\u20ac\u00a3-]+(e[+-]?\\d+|[ap]m)?$",
  `^(\\d+[ /-]?${MONTH}[\\d ,/-]*|${MONTH}[ /-]?\\d[\\d ,/-]*|true|false)$`,
].join("|"), "i");
const SHORT_INTEGER = /^(0|-?[1-9]\d{0,10})$/;

function guarded(text) {
  const guard = FORMULA.test(text) || (NOT_PLAIN.test(text) && !SHORT_INTEGER.test(text));
  return `${guard ? "'" : ""}${text.replace(BEFORE_INNER_FORMULA, "$&'")}`;
}

function csvCell(value, type) {
  if (value == null) return "";
  if (type === "timestamptz") {
    return new Date(1000 * value).toISOString().replace("T", " ").replace(".000Z", "+00");
  }
  return type === "text" ? `"${guarded(value).replaceAll('"', '""')}"` : value;
}

function save(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// The byte order mark tells Excel that the file is UTF-8.
function saveCsv(name, types, rows) {
  const columns = Object.keys(types);
  const lines = rows.map((row) => columns.map((column) => csvCell(row[column], types[column])));
  save(name, "text/csv",
    `\ufeff${[columns, ...lines].map((line) => `${line.join(",")}\r\n`).join("")}`);
}

// Each file has the columns of the command's file, and then those that only the page knows.
function saveCommunities(name, list) {
  saveCsv(`${name}.csv`,
    { ...CSV.columns.communities, ...CSV.queue, lineage: "bigint", verdict: "text", alert: "text",
      mark: "text" },
    list.map((community) => ({
      ...community, community: community.number, name: givenName(community) || null,
      flags: community.flags.map(({ flag }) => flag).join(" "),
      reasons: community.reasons.join(" "), mark: community.mark.verdict,
    })));
}

const nodeId = (node, role) => overview.integerRoles.includes(role) ? node : null;

function saveMembers(name, members) {
  saveCsv(`${name}.csv`, { ...CSV.columns.members, hub: "integer", mark: "text" },
    members.map((member) => ({
      ...member, community: member.community.number, role: ROLES[member.role],
      node_id: nodeId(member.node, member.role),
      url: member.url === member.node ? null : member.url,
      share: member.degree ? member.links / member.degree : null,
      first_at: member.firstAt, last_at: member.lastAt, hub: member.isHub,
      mark: markOn(member.community, member.node),
    })));
}

// Such a list is often used to block. A member has no site where that would hit too much else.
function saveDomains(name, members) {
  const sites = new Set(members.map(({ site }) => site));
  for (const { community, node, site } of members) {
    if (isSpared(community, node)) sites.delete(site);
  }
  save(`${name}.txt`, "text/plain",
    [...sites].filter(Boolean).sort().map((site) => `${site}\n`).join(""));
}

// Some ids only look like hosts, as "python3.11" does, so most members must have a domain.
const hasDomains = 2 * allMembers.filter(({ site }) => site != null).length > allMembers.length;

// A download that is not whole says so on its button, and in its file's name.
function download(text, gap, name, saveAs) {
  return action(gap ? `${text} (${gap})` : text, () => saveAs(gap ? `${name}-partial` : name));
}

// "gap" says what the list itself lacks, if anything.
function memberDownloads(name, list, gap) {
  const members = () => list.flatMap(listedMembers);
  const held = total(list.map(({ listed }) => listed.f.length + listed.c.length + listed.m.length));
  const all = total(list.map(memberCount));
  const gaps = [held < all && `${whole(held)} of ${whole(all)}`, gap].filter(Boolean).join(", ");
  return [
    download("Members as CSV", gaps, name, (file) => saveMembers(file, members())),
    ...hasDomains ? [download("Domains without hubs", gaps && "of those members only",
      `${name}-domains`, (file) => saveDomains(file, members()))] : [],
  ];
}

// A search may also miss a community whose matching member the page lacks.
function listDownloads(list, isSearched) {
  const gap = lacksCommunities ? `from this page's ${counted(communities.size, "finding")}`
    : isSearched && isPartial ? "as far as this page can search" : "";
  return [download("This list as CSV", gap, "communities", (file) => saveCommunities(file, list)),
    ...memberDownloads("members", list, gap)];
}
