// Files to download, and SQL to copy.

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

function textCell(text) {
  const guard = FORMULA.test(text) || (NOT_PLAIN.test(text) && !SHORT_INTEGER.test(text));
  return `"${guard ? "'" : ""}${text.replace(BEFORE_INNER_FORMULA, "$&'").replaceAll('"', '""')}"`;
}

function csvCell(value, type) {
  if (value == null) return "";
  if (type === "timestamptz") {
    return new Date(1000 * value).toISOString().replace("T", " ").replace(".000Z", "+00");
  }
  return type === "text" ? textCell(value) : value;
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

// Both files have the columns of the command's files, and then those that only the page knows.
function saveCommunities(name, list) {
  saveCsv(`${name}.csv`,
    { ...CSV.columns.communities, lineage: "bigint", verdict: "text", alert: "text" },
    list.map((community) => ({
      ...community, community: community.number, name: titleOf(community),
      flags: community.flags.map(({ flag }) => flag).join(" "),
    })));
}

function saveMembers(name, members) {
  saveCsv(`${name}.csv`, { ...CSV.columns.members, hub: "integer" },
    members.map((member) => ({
      ...member, community: member.community.number, role: ROLES[member.role],
      node_id: overview.integerRoles.includes(member.role) ? member.node : null,
      url: member.url === member.node ? null : member.url,
      share: member.degree ? member.links / member.degree : null,
      first_at: member.firstAt, last_at: member.lastAt, hub: Number(member.isHub),
    })));
}

// Such a list is often used to block. A member has no site where that would hit too much else.
function saveDomains(name, members) {
  save(`${name}.txt`, "text/plain", [...new Set(members.map(({ site }) => site))]
    .filter(Boolean).sort().map((site) => `${site}\n`).join(""));
}

// Some ids only look like hosts, as "python3.11" does, so most members must have a domain.
const hasDomains = 2 * allMembers.filter(({ site }) => site != null).length > allMembers.length;

const action = (text, onclick) => element("button", { type: "button", onclick }, text);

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
  const gap = lacksCommunities ? `from the first ${whole(communities.size)} communities`
    : isSearched && isPartial ? "as far as this page can search" : "";
  return [download("This list as CSV", gap, "communities", (file) => saveCommunities(file, list)),
    ...memberDownloads("members", list, gap)];
}

function reviewCall(community) {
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
