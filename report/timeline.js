// For a ring in lockstep: when each center got its links, and when the ring was there.

function timelineRow(center, digits, { start, finish }) {
  const place = (seconds) => 100 * (seconds - start) / (finish - start);
  const slot = 100 / digits.length;
  const bars = [...digits].flatMap((level, index) => level === "0" ? [] : shape("rect", {
    x: `${index * slot}%`, width: `${0.85 * slot}%`, y: 22 - 2 * level, height: 2 * level,
  }));

  // A window is often far shorter than a slot, so its mark covers the slots that it touches.
  const [first, last] = [center.firstAt, center.lastAt].map(
    (seconds) => Math.min(Math.floor(place(seconds) / slot), digits.length - 1));
  const mark = shape("rect", {
    class: "window", x: `${(first - 0.3) * slot}%`, width: `${(last - first + 1.45) * slot}%`,
    y: 1, height: 22, rx: 2,
  });
  return element(
    "li", {},
    element("span", {}, nameOf(center)),
    shape("svg", { "aria-hidden": true }, mark, ...bars),
    element("span", { className: "muted" },
      `${linksOf(center)} within ${duration(center.lastAt - center.firstAt)}, ` +
      linkTime(center.firstAt)));
}

function duration(seconds) {
  const [size, unit] = [[86400, "day"], [3600, "hour"], [60, "minute"], [1, "second"]]
    .find(([length]) => seconds >= 2 * length || length === 1);
  return counted(Math.max(1, Math.ceil(seconds / size)), unit);
}

function timeline(community) {
  if (!community.timeline) return null;
  const { start, finish, lines } = community.timeline;
  const centers = community.listed.c.slice(0, lines.length);
  const part = centers.length < community.centers
    ? `of ${centers.length} of the ${whole(community.centers)} centers` : "of each center";
  return element(
    "section", {},
    element("h3", {}, "Timeline ",
      element("small", {}, `today's links ${part}; the ring's window is marked`)),
    element("ol", { className: "timeline" },
      ...centers.map((center, rank) => timelineRow(center, lines[rank], community.timeline)),
      element("li", { className: "axis muted" },
        element("p", {}, element("span", {}, linkTime(start)),
          element("span", {}, linkTime(finish))))));
}
