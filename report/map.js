// The map: a circle per community, near those with which it shares members or a topic.

const MAP_ROUNDS = 150;

// Circles push each other away, ties and topics pull them together, and a pull to the middle keeps
// the loose ones in sight. Nothing is random, so one run always gives one map.
function layOut(spots, ties, width, height) {
  const room = Math.sqrt(width * height / spots.length);
  const groups = new Map();
  spots.forEach((spot, index) => {
    const { topic } = spot.community;
    if (topic) groups.set(topic, [...groups.get(topic) ?? [], spot]);
    const [angle, reach] = [2.4 * (topic ?? index), Math.sqrt((index + 1) / spots.length) / 2.2];
    spot.x = width * (0.5 + reach * Math.cos(angle + index / 300));
    spot.y = height * (0.5 + reach * Math.sin(angle + index / 300));
  });
  const pull = (spot, x, y, share) => {
    spot.x += share * (x - spot.x);
    spot.y += share * (y - spot.y);
  };

  for (let round = 0; round < MAP_ROUNDS; round++) {
    const heat = Math.max(0, 1 - 1.15 * round / MAP_ROUNDS);
    for (const { a, b } of ties) {
      pull(a, b.x, b.y, 0.05 * heat);
      pull(b, a.x, a.y, 0.05 * heat);
    }
    for (const group of groups.values()) {
      const [x, y] = ["x", "y"].map(
        (axis) => total(group.map((spot) => spot[axis])) / group.length);
      for (const spot of group) pull(spot, x, y, 0.06 * heat);
    }
    for (let i = 0; i < spots.length; i++) {
      const a = spots[i];
      for (let j = 0; j < i; j++) {
        const b = spots[j];
        const dx = a.x - b.x || 0.1, dy = a.y - b.y;
        const distance = Math.sqrt(dx * dx + dy * dy);
        const gap = distance - a.radius - b.radius - 2;
        const push =
          (Math.max(0, -gap) / 2 + 0.05 * heat * Math.max(0, 1.6 * room - gap)) / distance;
        a.x += push * dx;
        a.y += push * dy;
        b.x -= push * dx;
        b.y -= push * dy;
      }
    }
    for (const spot of spots) {
      spot.x += 0.008 * heat * (width / 2 - spot.x);
      spot.y += 0.03 * heat * (height / 2 - spot.y);
      spot.x = Math.max(spot.radius + 2, Math.min(spot.x, width - spot.radius - 2));
      spot.y = Math.max(spot.radius + 2, Math.min(spot.y, height - spot.radius - 2));
    }
  }
}

// Moving circles apart cannot make them overlap.
function spreadOut(spots, width) {
  const [least, most] = [Math.min, Math.max].map((pick) => pick(...spots.map(({ x }) => x)));
  const middle = (least + most) / 2;
  const factor = Math.min(2, ...spots.map(
    ({ x, radius }) => (width / 2 - Math.max(radius + 2, 50)) / (Math.abs(x - middle) || 1)));
  if (factor <= 1) return;
  for (const spot of spots) spot.x = width / 2 + factor * (spot.x - middle);
}

// The first communities get labels, the largest first, wherever one fits beside those already
// placed. A label across a larger circle would be read as that one's, and is left out.
function mapLabels(spots, width) {
  const taken = [];
  const candidates = spots.slice(0, 60).sort((a, b) => b.radius - a.radius);
  return candidates.flatMap(({ community, x, y: centre, radius }) => {
    const y = radius < 10 ? centre + (centre < 30 ? 1 : -1) * (radius + 7) : centre;
    // Words stand for themselves, but a list of ids says less than the community's number.
    const letters = [...topics.size === 0 || !givenName(community) ? `#${community.number}`
      : givenName(community).replace(/ and \d+ more$/, "").replace(/(?<=.{8}): .*/, "")];
    const text = letters.length > 24 ? `${letters.slice(0, 23).join("")}\u2026` : letters.join("");
    const half = 3.2 * Math.min(letters.length, 24);
    const middle = Math.max(half, Math.min(x, width - half));
    if (taken.some((other) => Math.abs(other.middle - middle) < other.half + half + 10 &&
                              Math.abs(other.y - y) < 26)) return [];
    if (spots.some((other) => other.radius > radius && Math.abs(other.x - middle) < half &&
                              Math.abs(other.y - y) < other.radius)) return [];
    taken.push({ middle, half, y });
    return shape("text", { x: middle, y: y + 4 }, text);
  });
}

function showMap() {
  const shown = data.mapped.map((number) => communities.get(number)).filter(Boolean);
  byId("map-card").hidden = shown.length === 0;
  if (shown.length === 0) return;
  const [width, height] = [Math.max(byId("map").clientWidth, 300), shown.length > 12 ? 340 : 160];
  const sizes = shown.map(({ members }) => members);
  const scale = Math.min(Math.sqrt(0.2 * width * height / total(sizes) / Math.PI),
                         0.2 * height / Math.sqrt(Math.max(...sizes)));
  const spots = new Map(shown.map((community) => [community.number,
    { community, radius: Math.max(4, scale * Math.sqrt(community.members)) }]));
  const ties = data.ties
    .map(({ one, other, shared }) => ({ a: spots.get(one), b: spots.get(other), shared }))
    .filter(({ a, b }) => a && b);
  layOut([...spots.values()], ties, width, height);
  spreadOut([...spots.values()], width);

  const links = [...spots.values()].map(({ community, x, y, radius }, index) => shape(
    "a", { href: `#${community.number}`, tabindex: index === 0 ? 0 : -1 },
    shape("title", {}, `#${community.number} ${titleOf(community)}, ` +
      counted(community.members, "member")),
    shape("circle", { cx: x, cy: y, r: radius, fill: topicColour(community.topic) })));
  byId("map").replaceChildren(shape(
    "svg", { viewBox: `0 0 ${width} ${height}` },
    ...ties.map(({ a, b, shared }) => shape("line",
      { x1: a.x, y1: a.y, x2: b.x, y2: b.y, "stroke-width": Math.min(1 + Math.log10(shared), 3) })),
    ...links, ...mapLabels([...spots.values()], width)));

  // The map is one stop for Tab, and the arrow keys go through its circles.
  byId("map").onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
    const next = links[links.indexOf(event.target) + step];
    if (!next) return;
    event.preventDefault();
    event.target.setAttribute("tabindex", -1);
    next.setAttribute("tabindex", 0);
    next.focus();
  };
  byId("map-note").textContent =
    `${shown.length < overview.run.communities ? `the first ${shown.length}, ` : ""}` +
    "sized by members; a line means shared members";
}
