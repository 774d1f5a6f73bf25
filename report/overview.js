// The heading, totals, changes, distributions and topics.

function showHeading() {
  const { run } = overview;
  document.title = `${overview.graph} \u00b7 densecomm`;
  byId("graph").textContent = overview.graph;
  byId("run").textContent = [
    run.label === run.algorithm ? null : run.label,
    overview.options === "{}" ? run.algorithm : `${run.algorithm} ${overview.options}`,
    run.two_mode ? "two modes" : run.directed ? null : "undirected",
    `run ${run.run_id}`,
    moment(run.finished_at),
  ].filter(Boolean).join(" \u00b7 ");
  byId("cut-short").hidden = !run.cut_short;
  byId("totals").append(...figures([
    ["Nodes", whole(run.nodes)],
    ["Links", whole(run.edges)],
    ["Findings", whole(run.communities)],
    ["Members", whole(overview.members)],
    ...overview.topicCount > 0 ? [["Topics", whole(overview.topicCount)]] : [],
    ["Flagged", overview.flagged === 0 ? "0"
      : action(whole(overview.flagged), () => {
        showView("queue");
        toggleFilter("flag", "any");
      })],
    ["To review", whole(data.alerts)],
  ]));
  byId("input-card").hidden = !commandNotes;
  byId("input").append(...(commandNotes ?? []).map((note) => element("li", {}, note)));
}

function showHistogram(id, counts, first, last, label, range) {
  const most = Math.max(1, ...Object.values(counts));
  for (let bin = first; bin <= last; bin++) {
    const count = counts[bin] ?? 0;
    byId(id).append(element(
      "li", { title: `${range(bin)}: ${counted(count, "finding")}` },
      element("span", {}, count ? brief(count) : ""),
      withShare(element("i"), count && Math.max(count / most, 0.02)),
      element("span", { className: "muted" }, label(bin))));
  }
}

function showDistributions() {
  byId("distributions").hidden = communities.size === 0;
  const sizes = overview.sizes ?? { 3: 0 };
  const bins = Object.keys(sizes).map(Number);
  const first = Math.min(...bins);
  showHistogram("sizes", sizes, first, Math.max(first + 5, ...bins),
    (bin) => `${brief(2 ** bin)}+`,
    (bin) => `${whole(2 ** bin)} to ${whole(2 ** (bin + 1) - 1)} members`);
  showHistogram("densities", overview.densities ?? {}, 0, 9,
    (bin) => `${10 * bin}%`, (bin) => `${10 * bin}% to ${10 * bin + 10}%`);
}

function toggleFilter(field, value) {
  byId(field).value = byId(field).value === String(value) ? "" : value;
  showList();
  byId("filters").scrollIntoView({ block: "nearest" });
}

const CHANGE_NAMES = {
  born: "new", grew: "grew", shrank: "shrank", merged: "merged", split: "split",
  continued: "kept their size",
};

function endedItem({ lineage, members, name, mergedInto }) {
  const survivor = communities.get(mergedInto);
  return element("li", {}, name ?? `Lineage ${lineage}`,
    element("span", { className: "muted" }, `, ${counted(members, "member")}`),
    ...survivor ? [", merged into ", linkTo(survivor)] : []);
}

function showChanges() {
  byId("changes-card").hidden = !overview.changes;
  if (!overview.changes) return;
  const [counts, ended] = [overview.changes.counts ?? {}, overview.changes.ended ?? []];
  for (const [change, name] of Object.entries(CHANGE_NAMES).filter(([key]) => counts[key])) {
    byId("changes").append(element(
      "button", { type: "button", value: change, onclick: () => toggleFilter("status", change) },
      element("strong", {}, whole(counts[change])), ` ${name}`));
    byId("status").append(element("option", { value: change }, `Since the last run: ${name}`));
  }
  byId("ended").hidden = ended.length === 0;
  byId("ended").append(
    element("summary", {}, `${whole(counts.ended ?? 0)} ended` +
      (ended.length < counts.ended ? `; the ${ended.length} largest` : "")),
    element("ol", {}, ...ended.map(endedItem)));
}

function showTopics() {
  const most = Math.max(1, ...[...topics.values()].map((topic) => topic.edges));
  for (const { topic, communities: count, edges } of topics.values()) {
    const swatch = element("i");
    swatch.style.background = topicColour(topic);
    const button = element(
      "button",
      { type: "button", value: topic, title: topicName(topic),
        onclick: () => toggleFilter("topic", topic) },
      swatch,
      element("span", { className: "clip" }, topicName(topic)),
      element("small", {}, whole(count)));
    byId("topics").append(element("li", {}, withShare(button, edges / most)));
    byId("topic").append(element("option", { value: topic }, topicName(topic)));
  }
  byId("topics-note").hidden = topics.size > 0 || communities.size === 0;
  byId("topics-card").hidden = topics.size === 0;
  byId("topics-note").textContent = findings.some(({ name }) => name)
    ? "This run has no topics, because its nodes have no titles or URLs."
    : "This run has no names or topics. To get them, call densecomm.find_topics and write the " +
      "report again.";
}

function showLeftOut() {
  const parts = [
    [overview.run.communities - communities.size, "of the last findings in the queue"],
    [missingMembers, "of the listed findings' less telling members"],
    [data.suspects.count - suspects.length, "of the suspects"],
    [overview.topicCount - topics.size, "of the smallest topics"],
    [overview.keptRuns - Object.keys(overview.runs).length, "of the oldest runs"],
  ].filter(([count]) => count > 0).map(([count, what]) => `${whole(count)} ${what}`);

  byId("left-out").textContent = parts.length > 0
    ? `Left out to keep this page small: ${parts.join("; ")}. The totals count them, but the ` +
      `search does not. Everything is in ${commandNotes ? "the CSV files beside this page"
                                                        : "the views of the schema densecomm"}.`
    : commandNotes ? "This page has every finding and member that was found."
                   : "Nothing was left out of this report.";
  byId("labels-note").hidden = overview.otherLabels.length === 0;
  byId("labels-note").textContent = "This graph has more findings under other labels, each with " +
    `a report of its own: ${overview.otherLabels.join(", ")}.`;
  byId("edges-note").hidden = !data.edges.error;
  byId("edges-note").textContent = "The graph's edges could not be read, so any timelines and " +
    `names of sides are missing: ${data.edges.error}`;
}
