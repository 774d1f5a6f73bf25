// A community's matrix: its order, its picture, and the names of its rows and columns.

const LARGEST_CELL = 36;  // in pixels

const orderBy = (scores) => indexes(scores.length).sort((a, b) => scores[a] - scores[b]);
const transposed = (rows) => indexes(rows[0].length).map((x) => rows.map((row) => row[x]));

// Reciprocal averaging: each row moves to the mean place of the columns that it links to, and each
// column likewise. That gathers blocks along the diagonal.
function averagedOrders(rows) {
  const columns = transposed(rows);
  const meanPlaces = (lines, places) => lines.map((line) => {
    let sum = 0, weight = 0;
    for (let at = 0; at < line.length; at++) {
      sum += line[at] * places[at];
      weight += line[at];
    }
    return weight > 0 ? sum / weight : 0;
  });
  let across = indexes(columns.length), down;
  for (let round = 0; round < 20; round++) {
    down = meanPlaces(rows, across);
    across = meanPlaces(columns, down);
    const [least, most] = [Math.min(...across), Math.max(...across)];
    across = across.map((place) => (place - least) / (most - least || 1));
  }
  return [orderBy(down), orderBy(across)];
}

// How much neighbouring cells differ. It is low when the order shows a structure.
function roughness(rows, [down, across]) {
  let sum = 0;
  down.forEach((y, i) => across.forEach((x, j) => {
    if (i > 0) sum += Math.abs(rows[y][x] - rows[down[i - 1]][x]);
    if (j > 0) sum += Math.abs(rows[y][x] - rows[y][across[j - 1]]);
  }));
  return sum;
}

// Either blocks or the most linked first, whichever is smoother. Without sides, rows and columns
// are the same nodes, and get one order.
function arrange(community) {
  const { width, cells } = community;
  const rows = indexes(cells.length / width).map(
    (y) => Array.from(cells.slice(y * width, (y + 1) * width), Number));
  const linked = hasSides(community)
    ? rows : rows.map((row, y) => row.map((level, x) => level + rows[x][y] + 9 * (x === y)));
  const [bySize, byBlock] = [
    [linked, transposed(linked)].map((lines) => orderBy(lines.map((line) => -total(line)))),
    averagedOrders(linked),
  ].map(([down, across]) => [down, hasSides(community) ? across : down]);
  const [down, across] =
    roughness(linked, byBlock) < 0.9 * roughness(linked, bySize) ? byBlock : bySize;
  return { down, across, levels: down.map((y) => across.map((x) => rows[y][x])) };
}

// Cells are drawn as opacity, so one picture suits both colour schemes.
function matrix(community, scale) {
  const { levels } = community.arrangement ??= arrange(community);
  const canvas = element("canvas",
    { width: community.width * scale, height: levels.length * scale });
  const context = canvas.getContext("2d");
  const side = scale > 1 ? scale - 1 : 1;
  context.fillStyle = "#4f72ec";
  levels.forEach((row, y) => row.forEach((level, x) => {
    context.globalAlpha = level / 9;
    context.fillRect(x * scale, y * scale, side, side);
  }));
  return canvas;
}

// The members that make up one row or column, of which only some may be listed.
function lineName(community, role, line, lineCount) {
  const size = sizeOfSide(community, role);
  const count = Math.ceil((line + 1) * size / lineCount) - Math.ceil(line * size / lineCount);
  const names = community.listed[role].filter((member) => member.line === line)
    .slice(0, 2).map(nameOf);
  if (names.length === 0) return `${counted(count, ROLES[role])}, not listed`;
  const others = count - names.length;
  return names.join(", ") + (others > 0 ? ` and ${whole(others)} more` : "");
}

function matrixCaption(community) {
  const cells = isGrouped(community) ? "A darker cell has more links." : "A filled cell is a link.";
  return hasSides(community)
    ? `Rows are the ${plural(sideNoun("f"))}, and columns the ${plural(sideNoun("c"))}. ${cells}`
    : `Both rows and columns are the ${plural(NOUNS.m)}. ${cells}`;
}

const isGrouped = (community) => community.cells.length <
  (hasSides(community) ? community.fans * community.centers : community.members ** 2);

function matrixFigure(community) {
  const canvas = matrix(community, 12);
  const { down, across, levels } = community.arrangement;
  const [rowRole, columnRole] = hasSides(community) ? ["f", "c"] : ["m", "m"];
  const [rows, columns] = [rowRole, columnRole].map((role) => sizeOfSide(community, role));
  const cursor = element("i", { hidden: true });
  const readout = element("p", { className: "readout", ariaLive: "polite" });
  const frame = element("div", { className: "matrix", tabIndex: 0, role: "application" },
    canvas, cursor);
  frame.style.maxWidth = `${LARGEST_CELL * across.length}px`;
  canvas.style.maxHeight = `${LARGEST_CELL * down.length}px`;
  let [x, y] = [0, 0];

  function pointAt(column, row) {
    x = Math.max(0, Math.min(column, across.length - 1));
    y = Math.max(0, Math.min(row, down.length - 1));
    const [width, height] = [100 / across.length, 100 / down.length];
    Object.assign(cursor.style,
      { left: `${x * width}%`, top: `${y * height}%`, width: `${width}%`, height: `${height}%` });
    cursor.hidden = false;
    const level = levels[y][x];
    readout.replaceChildren(
      element("span", {}, lineName(community, rowRole, down[y], down.length)), " ",
      element("span", { className: "muted" },
        isGrouped(community) ? `up to ${percent(level / 9)} of the possible links to`
          : level > 0 ? "links to" : "has no link to"), " ",
      element("span", {}, lineName(community, columnRole, across[x], across.length)));
  }

  frame.ariaLabel = `Matrix of ${rows} by ${columns}, ${percent(community.density)} filled. ` +
    "The arrow keys name its rows and columns.";
  frame.onfocus = () => pointAt(x, y);
  frame.onpointermove = frame.onpointerdown = ({ clientX, clientY }) => {
    const box = canvas.getBoundingClientRect();
    pointAt(Math.floor((clientX - box.left) / box.width * across.length),
            Math.floor((clientY - box.top) / box.height * down.length));
  };
  frame.onkeydown = (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[
      event.key];
    if (!step) return;
    event.preventDefault();
    event.stopPropagation();
    pointAt(x + step[0], y + step[1]);
  };
  return element("figure", {}, frame, element("figcaption", {}, matrixCaption(community)), readout);
}
