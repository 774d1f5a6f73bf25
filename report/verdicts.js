// Saves the marks: as a script for the database, or as the command's file of known nodes.

// The form E'...' means the same whatever standard_conforming_strings is. With no line break in
// it, each call stays on one line.
function sqlText(text) {
  const escaped = text.replaceAll("\0", "").replace(/['\\]/g, "$&$&").replace(
    /[\x01-\x1f\x7f]/g, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
  return `${escaped.includes("\\") ? "E" : ""}'${escaped}'`;
}

function reviewCall({ lineage, mark: { verdict, note, spared } }) {
  return `SELECT densecomm.review(${[
    sqlText(overview.graph), lineage, sqlText(verdict), `run_id => ${overview.run.run_id}`,
    note != null && `note => ${sqlText(note)}`,
    spared && `spare => ARRAY[${spared.map(sqlText).join(", ")}]::text[]`,
  ].filter(Boolean).join(", ")});`;
}

// There is no transaction, since one finding whose run has gone should not cost all the others.
// An error would scroll out of sight, so the last statement counts what has been recorded.
function saveScript(marked) {
  const { run_id: run } = overview.run;
  const name = `verdicts-run-${run}.sql`;
  const pairs = marked.map(({ lineage, mark }) => `(${lineage}, ${sqlText(mark.verdict)})`);
  save(name, "application/sql", [
    `-- ${counted(marked.length, "verdict")} on the findings of run ${run}, from its report.`,
    "SET client_encoding = 'UTF8';",
    ...marked.map(reviewCall),
    `SELECT ${marked.length} AS marked, count(*) AS recorded FROM densecomm.reviews`,
    `WHERE graph = ${sqlText(overview.graph)} AND reviewed_run >= ${run}`,
    `  AND (lineage, verdict) IN (VALUES ${pairs.join(", ")});`,
    "",
  ].join("\n"));
  return [`Saved ${name}. Run it as the graph's owner, and the queue will learn from it:`,
    `psql -f ${name}`];
}

// A mark covers whom a verdict would: no hub, no member without evidence, and no target of a graph
// with two modes. A good node is never a suspect again, so "fine" does not clear one that is known
// to be bad, or that a smaller finding without a mark holds too. Sparing does, as in the database.
function knownAs({ community, node, isTarget, isHub, isCut, evidence, known }) {
  const { verdict } = community.mark;
  if (isTarget || isCut) return null;
  if (isSpared(community, node)) return verdict === "bad" ? "spared" : null;
  if (isHub || (evidence != null && evidence <= 0)) return null;
  if (verdict === "bad") return "bad";
  const isInDoubt = communitiesOf({ node }).some(
    (other) => !other.mark.verdict && other.members < community.members);
  return known === "bad" || isInDoubt ? null : "good";
}

const inHex = (text) =>
  `0x${Array.from(new TextEncoder().encode(text),
                  (byte) => byte.toString(16).padStart(2, "0")).join("")}`;

function saveKnown(marked) {
  const members = marked.flatMap(listedMembers).map((member) => [knownAs(member), member]);
  const rows = new Map();
  for (const strongest of ["good", "bad", "spared"]) {
    for (const [, { node, community }] of members.filter(([word]) => word === strongest)) {
      rows.set(node, {
        node, known: strongest === "bad" ? "bad" : "good", community: community.number,
        note: community.mark.note,
        node_utf8: guarded(node) !== node || /[\0-\x1f]/.test(node) ? inHex(node) : null,
      });
    }
  }
  if (rows.size === 0) return ["Nothing was saved, because the marks cover no member."];

  const missing = total(marked.map(memberCount)) - members.length;
  const time = new Date(overview.run.finished_at).toISOString().slice(0, 19);
  const name = `known-${time.replaceAll(":", "").replace("T", "-")}${missing ? "-partial" : ""}.csv`;
  saveCsv(name, { node: "text", known: "text", community: "integer", note: "text",
    node_utf8: "text" }, [...rows.values()]);
  return [`Saved ${name}, with ${counted(rows.size, "node")}. ` +
    (missing ? `It lacks ${counted(missing, "member")} that only members.csv lists. ` : "") +
    "Pass it to the next run, beside any earlier such files:", `densecomm run ... --known ${name}`];
}

function saveMarks() {
  const marked = markedFindings();
  const [advice, command] = commandNotes ? saveKnown(marked) : saveScript(marked);
  if (command) for (const community of marked) changeMark(community, { isSaved: true });
  if (document.body.dataset.view !== "queue") showView("queue");
  showProgress();
  byId("saved").hidden = false;
  byId("saved").replaceChildren(element("p", {}, advice), element("code", {}, command));
  byId("save").focus();
}
