// The heading, totals, leading findings, changes, distributions and topics.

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
    ["Edges", whole(run.edges)],
    ["Communities", whole(run.communities)],
    ["Members", whole(overview.members)],
    ...overview.topicCount > 0 ? [["Topics", whole(overview.topicCount)]] : [],
    ["Flagged", overview.flagged === 0 ? "0"
      : action(whole(overview.flagged), () => toggleFilter("flag", "any"))],
    ["To review", whole(overview.alerts)],
  ]));
  byId("input-card").hidden = !commandNotes;
  byId("input").append(...(commandNotes ?? []).map((note) => element("li", {}, note)));
}

// The most surprising findings, each with its reason. One that has a verdict is no news, unless it
// has changed since.
function showLeading() {
  const leading = [...communities.values()]
    .filter(({ surprise, verdict, alert }) => surprise > 0 && (!verdict || alert))
    .sort((a, b) => b.surprise - a.surprise).slice(0, 3);
  byId("leading-card").hidden = leading.length === 0;
  byId("leading-note").textContent = [
    anyCommunity(({ verdict }) => verdict) && "of those to review",
    isSided && "a community is a set of fans that link to the same centers",
  ].filter(Boolean).join("; ");
  byId("leading").append(...leading.map((community) => element(
    "li", {},
    element("a", { href: `#${community.number}` },
      element("span", { className: "muted" }, `#${community.number} `), titleOf(community)),
    ...badges({ ...community, alert: community.alert !== "new" && community.alert }),
    element("p", {}, reason(community)))));
}

function showHistogram(id, counts, first, last, label, range) {
  const most = Math.max(1, ...Object.values(counts));
  for (let bin = first; bin <= last; bin++) {
    const count = counts[bin] ?? 0;
    byId(id).append(element(
      "li", { title: `${range(bin)}: ${counted(count, "community", "communities")}` },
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
  byId("communities").scrollIntoView();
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
  byId("topics-note").textContent = anyCommunity(({ name }) => name)
    ? "This run has no topics, because its nodes have no titles or URLs."
    : "This run has no names or topics. To get them, call densecomm.find_topics and write the " +
      "report again.";
}

function showLeftOut() {
  const parts = [
    [overview.run.communities - communities.size, "of the lowest ranked communities"],
    [missingMembers, "of the listed communities' less telling members"],
    [overview.topicCount - topics.size, "of the smallest topics"],
    [overview.keptRuns - Object.keys(overview.runs).length, "of the oldest runs"],
  ].filter(([count]) => count > 0).map(([count, what]) => `${whole(count)} ${what}`);

  byId("left-out").textContent = parts.length > 0
    ? `Left out to keep this page small: ${parts.join("; ")}. The totals and distributions count ` +
      `them, but the search does not. All communities and members are in ${wholeRun}.`
    : commandNotes ? "This page has every community and member that was found."
                   : "Nothing was left out of this report.";
  byId("edges-note").hidden = !data.edges.error;
  byId("edges-note").textContent = "The graph's edges could not be read, so any timelines and " +
    `names of sides are missing: ${data.edges.error}`;
}
