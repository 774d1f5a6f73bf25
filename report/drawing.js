// A star or a chain as a small graph. Its links come as pairs of the members' lines.

const MOST_DRAWN = 120;
const LABELS_IN_A_CROWD = 5;
const MOST_ARROWS = 150;
const MOST_IN_THUMBNAIL = 20;
const DRAWING_ROUNDS = 40;

// Grows from the most linked member, and always takes the most linked of those within reach. So a
// part of a large tree has its branches, and not just the leaves of one.
function chosenDots({ drawing }, most) {
  const neighbours = new Map();
  for (const [from, to] of drawing) {
    for (const [one, other] of [[from, to], [to, from]]) {
      neighbours.set(one, (neighbours.get(one) ?? new Set()).add(other));
    }
  }
  const dots = new Map();
  const withinReach = new Map([[Math.min(...drawing[0]), null]]);  // and from which dot
  while (withinReach.size > 0 && dots.size < most) {
    const line = Math.min(...withinReach.keys());
    const parent = withinReach.get(line);
    const depth = parent ? parent.depth + 1 : 0;
    const dot = { line, parent, depth, degree: neighbours.get(line).size };
    dots.set(line, dot);
    withinReach.delete(line);
    for (const other of neighbours.get(line)) {
      if (!dots.has(other) && !withinReach.has(other)) withinReach.set(other, dot);
    }
  }
  for (const dot of dots.values()) {
    dot.near = [...neighbours.get(dot.line)].map((line) => dots.get(line)).filter(Boolean);
  }
  return dots;
}

// Each branch gets a slice of the circle, by its number of dots.
function fanOut(dots) {
  for (const dot of [...dots].reverse()) {
    dot.size = (dot.size ?? 0) + 1;
    if (dot.parent) dot.parent.size = (dot.parent.size ?? 0) + dot.size;
  }
  for (const dot of dots) {
    const { parent } = dot;
    dot.slice = parent ? parent.slice * dot.size / (parent.size - 1) : 2 * Math.PI;
    dot.free = parent?.free ?? 0;
    if (parent) parent.free += dot.slice;
    const angle = dot.free + dot.slice / 2 + 0.05 * dot.depth;
    [dot.x, dot.y] = [dot.depth * Math.cos(angle), dot.depth * Math.sin(angle)];
  }
}

function stepsFrom(start) {
  const steps = new Map([[start, 0]]);
  for (const [dot, count] of steps) {
    for (const other of dot.near) if (!steps.has(other)) steps.set(other, count + 1);
  }
  return steps;
}

// Stress majorization: each dot moves to where its distances best match the steps between dots.
// Long ways count for less than their length, which curls a chain up so that it fits.
function relax(dots) {
  const wanted = dots.map((dot) => [...stepsFrom(dot)].slice(1).map(
    ([other, steps]) => ({ other, length: steps ** 0.82 })));
  for (let round = 0; round < DRAWING_ROUNDS; round++) {
    dots.forEach((dot, index) => {
      let [x, y, weights] = [0, 0, 0];
      for (const { other, length } of wanted[index]) {
        const dx = dot.x - other.x, dy = dot.y - other.y;
        const stretch = length / (Math.sqrt(dx * dx + dy * dy) || 1), weight = 1 / (length * length);
        x += weight * (other.x + stretch * dx);
        y += weight * (other.y + stretch * dy);
        weights += weight;
      }
      [dot.x, dot.y] = [x / weights, y / weights];
    });
  }
}

// Lays the longest extent across, and fills the frame without much distortion.
function fit(dots, width, height, margin) {
  const mean = (of) => total(dots.map(of)) / dots.length;
  const [midX, midY] = [mean(({ x }) => x), mean(({ y }) => y)];
  const angle = Math.atan2(2 * mean(({ x, y }) => (x - midX) * (y - midY)),
                           mean(({ x, y }) => (x - midX) ** 2 - (y - midY) ** 2)) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (const dot of dots) [dot.x, dot.y] = [dot.x * cos + dot.y * sin, dot.y * cos - dot.x * sin];

  const axes = [["x", width], ["y", height]].map(([axis, room]) => {
    const [least, most] = [Math.min, Math.max].map((pick) => pick(...dots.map((dot) => dot[axis])));
    return { axis, room, middle: (least + most) / 2, scale: (room - 2 * margin) / (most - least) };
  });
  const largest = 1.4 * Math.min(...axes.map(({ scale }) => scale), width / 4);
  for (const { axis, room, middle, scale } of axes) {
    for (const dot of dots) dot[axis] = room / 2 + Math.min(scale, largest) * (dot[axis] - middle);
  }
}

function placedGraph(community, most, width, height, margin) {
  if (!community.drawing) return { dots: [], links: [] };
  const byLine = chosenDots(community, most);
  const dots = [...byLine.values()];
  fanOut(dots);
  relax(dots);
  fit(dots, width, height, margin);
  return { dots, links: community.drawing.map((ends) => ends.map((line) => byLine.get(line)))
    .filter(([from, to]) => from && to) };
}

const segment = ([from, to]) => shape("line", { x1: from.x, y1: from.y, x2: to.x, y2: to.y });

// The more links there are, the fainter each is.
const strokes = (links, few) => shape(
  "g", { "stroke-opacity": 0.5 * Math.min(1, (few / links.length) ** 0.7) }, ...links.map(segment));

function smallDrawing(community) {
  const { dots, links } = placedGraph(community, MOST_IN_THUMBNAIL, 44, 44, 5);
  return shape("svg", { class: "drawing", viewBox: "0 0 44 44" }, strokes(links, 25),
    ...dots.map(({ x, y }) => shape("circle", { cx: x, cy: y, r: 1.8 })));
}

function arrow([from, to]) {
  const [x, y] = ["x", "y"].map((axis) => 0.4 * from[axis] + 0.6 * to[axis]);
  const degrees = Math.atan2(to.y - from.y, to.x - from.x) * 180 / Math.PI;
  return shape("path",
    { d: "M3 0L-3 2.5V-2.5z", transform: `translate(${x} ${y}) rotate(${degrees})` });
}

// The most linked get their names first, on any side where nothing is in the way. In a crowd, only
// the busiest get one, and may cover small dots.
function dotLabels(dots, width) {
  const isCrowd = dots.length > 40;
  const box = (x, y, across, down) => ({ x, y, across, down });
  const taken = isCrowd ? [] : dots.map(({ x, y, radius }) => box(x, y, radius, radius));
  const isFree = ({ x, y, across, down }) => x > across && x < width - across && taken.every(
    (other) => Math.abs(other.x - x) >= other.across + across ||
               Math.abs(other.y - y) >= other.down + down);

  const named = dots.filter(({ member }) => member).sort((a, b) => b.degree - a.degree);
  return (!isCrowd ? named : named.slice(0, LABELS_IN_A_CROWD).filter(
    ({ degree }) => 5 * degree > named[0].degree)).flatMap(({ member, x, y, radius }) => {
    const letters = [...withoutScheme(nameOf(member))];
    const text = letters.length > 20 ? `${letters.slice(0, 19).join("")}\u2026` : letters.join("");
    const half = 3.1 * Math.min(letters.length, 20);
    const label = [[0, 1], [0, -1], [1, 0], [-1, 0]].map(([right, below]) =>
      box(x + right * (radius + half + 2), y + below * (radius + 7), half, 6)).find(isFree);
    if (!label) return [];
    taken.push(label);
    return shape("text", { x: label.x, y: label.y + 3.5 }, text);
  });
}

function drawingFigure(community) {
  const [width, height] = [400, 290];
  const { dots, links } = placedGraph(community, MOST_DRAWN, width, height, 26);
  const members = new Map(listedMembers(community).map((member) => [member.line, member]));
  const hasArrows = !hasSides(community) && overview.run.directed && links.length <= MOST_ARROWS;
  const busiest = Math.max(3, ...dots.map(({ degree }) => degree));
  if (hasSides(community)) for (const [, center] of links) center.isCenter = true;

  const marks = dots.map((dot) => {
    const { x, y, degree, line, isCenter } = dot;
    const member = dot.member = members.get(line);
    const radius = dot.radius = (dots.length > 40 ? 2.5 : 4) + 4 * degree / busiest;
    const mark = isCenter
      ? shape("rect", { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius, rx: 2 })
      : shape("circle", { cx: x, cy: y, r: radius });
    if (member?.known === "bad") mark.setAttribute("class", "known");
    if (member) mark.append(shape("title", {}, nameOf(member)));
    return mark;
  });
  const caption = [
    hasSides(community) ? `Dots are ${plural(NOUNS.f)}, and squares are ${plural(NOUNS.c)}.`
      : `Dots are ${plural(NOUNS.m)}, and ${hasArrows ? "arrows" : "lines"} are links.`,
    dots.some(({ member }) => member?.known === "bad") && "Red is known to be bad.",
    dots.length < memberCount(community) &&
      `It shows ${whole(dots.length)} of the ${whole(memberCount(community))}.`,
  ].filter(Boolean).join(" ");
  return element("figure", {},
    shape("svg", { class: "drawing", viewBox: `0 0 ${width} ${height}`, role: "img",
                   "aria-label": headline(community) },
      strokes(links, 120), ...hasArrows ? links.map(arrow) : [], ...marks,
      ...dotLabels(dots, width)),
    element("figcaption", {}, caption));
}
