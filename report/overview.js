// The heading, totals, distributions and topics.

function showHeading() {
  const { run } = overview;
  document.title = `${overview.graph} \u00b7 densecomm`;
  byId("graph").textContent = overview.graph;
  byId("run").textContent = [
    run.label === run.algorithm ? null : run.label,
    overview.options === "{}" ? run.algorithm : `${run.algorithm} ${overview.options}`,
    `run ${run.run_id}`,
    moment(run.finished_at),
  ].filter(Boolean).join(" \u00b7 ");
  byId("totals").append(...figures([
    ["Nodes", whole(run.nodes)],
    ["Edges", whole(run.edges)],
    ["Communities", whole(run.communities)],
    ["Members", whole(run.members)],
    ["Topics", whole(overview.topicCount)],
    ["Flagged", whole(overview.flagged)],
  ]));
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
  const sizes = overview.sizes ?? { 3: 0 };
  const bins = Object.keys(sizes).map(Number);
  const first = Math.min(...bins);
  showHistogram("sizes", sizes, first, Math.max(first + 5, ...bins),
    (bin) => `${brief(2 ** bin)}+`,
    (bin) => `${whole(2 ** bin)} to ${whole(2 ** (bin + 1) - 1)} members`);
  showHistogram("densities", overview.densities ?? {}, 0, 9,
    (bin) => `${10 * bin}%`, (bin) => `${10 * bin}% to ${10 * bin + 10}%`);
}

function chooseTopic(number) {
  byId("topic").value = byId("topic").value === String(number) ? "" : number;
  showList();
  byId("communities").scrollIntoView();
}

function showTopics() {
  const most = Math.max(1, ...[...topics.values()].map((topic) => topic.edges));
  for (const { topic, communities: count, edges } of topics.values()) {
    const button = element(
      "button",
      { type: "button", value: topic, title: topicName(topic), onclick: () => chooseTopic(topic) },
      element("span", { className: "clip" }, topicName(topic)),
      element("small", {},
        element("span", { className: "optional" },
          `${counted(count, "community", "communities")} \u00b7 `),
        `${brief(edges)} edges`));
    byId("topics").append(element("li", {}, withShare(button, edges / most)));
    byId("topic").append(element("option", { value: topic }, topicName(topic)));
  }
  byId("topics-note").hidden = topics.size > 0;
  byId("topics-note").textContent =
    "This run has no topics. To group its communities by their words, call " +
    "densecomm.find_topics and write the report again.";
}

function showLeftOut() {
  let members = 0;
  for (const community of communities.values()) {
    members += hasSides(community) ? community.fans + community.centers : community.members;
  }
  const parts = [
    [overview.run.communities - communities.size, "of the lowest ranked communities"],
    [members - data.members.length, "of the listed communities' less linked members"],
    [overview.topicCount - topics.size, "of the smallest topics"],
    [overview.keptRuns - Object.keys(overview.runs).length, "of the oldest runs"],
  ].filter(([count]) => count > 0).map(([count, what]) => `${whole(count)} ${what}`);

  byId("left-out").textContent = parts.length === 0 ? "Nothing was left out of this report." :
    `Left out to keep this page small: ${parts.join("; ")}. The totals and distributions count ` +
    "them, but the search does not. The views in the schema densecomm have everything.";
}
