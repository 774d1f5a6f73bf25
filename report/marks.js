// Marking findings, and keeping the marks in the browser until they are saved as a file.
//
// A finding's mark may have a verdict, a note and the ids of its spared members. What it lacks
// stays as the database has it.

const undoable = [];
let haveMarksChanged = false;
let canKeepMarks = true;

// All local files may share one storage, and every page of the command has the run 1. A mark has
// an item of its own, so that two tabs cannot overwrite each other's work. A page that was written
// after a later review no longer finds the mark.
const STORAGE_PREFIX = `densecomm ${Date.parse(overview.run.finished_at)} ${overview.run.run_id} `;
const storageKey = ({ lineage, reviews }) => `${STORAGE_PREFIX}${lineage} ${reviews ?? 0}`;

const isOpen = ({ alert, mark }) => Boolean(alert) && !mark.verdict;
const markedFindings = () => findings.filter(({ mark }) => mark.verdict);
const sparedIn = ({ mark, spared }) => mark.spared ?? spared ?? [];
const isSpared = (community, node) => sparedIn(community).includes(node);
const markOn = (community, node) => isSpared(community, node) ? "spared" : community.mark.verdict;
const markBadge = (word) =>
  badge(`mark ${word}`, word === "spared" ? "Spared" : `Marked ${word}`);

// A browser may refuse storage to local files, or have none left.
function withStorage(use) {
  try {
    use(localStorage);
  } catch {
    canKeepMarks = false;
  }
}

function loadMarks() {
  withStorage((storage) => {
    for (const community of findings) {
      community.mark = JSON.parse(storage.getItem(storageKey(community))) ?? {};
    }
  });
}

function changeMark(community, changes) {
  community.mark = { ...community.mark, isSaved: false, ...changes };
  haveMarksChanged = byId("saved").hidden = true;
  withStorage((storage) => storage.setItem(storageKey(community), JSON.stringify(community.mark)));
}

function showMark() {
  const { verdict, note } = opened.mark;
  for (const id of ["bad", "fine"]) byId(id).ariaPressed = String(verdict === id);
  byId("note").value = note ?? opened.note ?? "";
  byId("unmark").hidden = !verdict;
  byId("undo").disabled = undoable.length === 0;

  const last = undoable.at(-1)?.community;
  byId("last-mark").textContent = [
    verdict ? `You marked this one ${verdict}.`
      : last?.mark.verdict ? `#${last.number} is marked ${last.mark.verdict}.`
      : "A mark opens the next finding.",
    `${whole(matching.filter(isOpen).length)} left to review.`,
    canKeepMarks ? "" : "This browser will not keep marks: save them before you leave.",
  ].join(" ").trim();
}

// Findings that were skipped come round again at the end.
function nextOpen(after) {
  const start = matching.indexOf(after) + 1;
  return matching.slice(start).find(isOpen) ?? matching.find(isOpen);
}

function judge(verdict) {
  if (!opened) return;
  undoable.push({ community: opened, verdict: opened.mark.verdict });
  changeMark(opened, { verdict });
  const next = verdict ? nextOpen(opened) : opened;
  if (next) openFinding(next);
  else byId("detail").close();
}

function undo() {
  const { community, verdict } = undoable.pop();
  changeMark(community, { verdict });
  openFinding(community);
}

// As in densecomm.review, an id is spared in both of its roles. One that was cut short on this page
// could not be named to the database.
function spareBox({ community, node, isCut }) {
  const box = element("input", { type: "checkbox", value: node, disabled: Boolean(isCut),
    checked: isSpared(community, node), ariaLabel: `Spare ${node}` });
  box.onchange = () => {
    const others = sparedIn(community).filter((other) => other !== node);
    changeMark(community, { spared: box.checked ? [...others, node] : others });
    for (const twin of spareBoxes()) twin.checked = isSpared(community, twin.value);
  };
  return element("label", { className: "spare", title: "Leave this member out of the verdict" },
    box, "Spare");
}

const spareBoxes = () => [...byId("detail-body").querySelectorAll(".spare input:enabled")];

function goToNextSpareBox() {
  const boxes = spareBoxes();
  boxes[(boxes.indexOf(document.activeElement) + 1) % boxes.length]?.focus();
}

function showProgress() {
  const marked = markedFindings();
  const done = marked.filter(({ alert }) => alert).length;
  const left = data.alerts - done;
  const bad = marked.filter(({ mark }) => mark.verdict === "bad").length;
  const unsaved = marked.filter(({ mark }) => !mark.isSaved).length;

  byId("work-title").textContent =
    left > 0 ? `${counted(left, "finding")} to review` : "Nothing is left to review";
  byId("work-help").textContent = marked.length > 0
    ? `You have marked ${whole(bad)} bad and ${whole(marked.length - bad)} fine. ` + (
      unsaved === 0 ? "All are saved."
        : `${whole(unsaved)} ${unsaved === 1 ? "is" : "are"} only in this ` +
          `${canKeepMarks ? "browser" : "tab"} until you save.`)
    : left > 0 ? "Each is a set of nodes that are tied unusually closely. That is often innocent, " +
      "so the most suspicious come first. Mark each as bad or fine, and then save your marks."
    : communities.size > 0 ? "Earlier verdicts cover every finding of this run." : "";
  Object.assign(byId("progress"), { hidden: done === 0, max: data.alerts || 1, value: done });
  Object.assign(byId("start"), {
    hidden: !matching.some(isOpen), textContent: done > 0 ? "Continue" : "Start reviewing" });
  Object.assign(byId("save"), {
    hidden: marked.length === 0, textContent: `Save ${counted(marked.length, "mark")}`,
    className: byId("start").hidden && unsaved > 0 ? "primary" : "" });
}

function setUpMarks() {
  byId("start").onclick = () => openFinding(matching.find(isOpen));
  byId("save").onclick = saveMarks;
  byId("stop").onclick = () => {
    byId("detail").close();
    saveMarks();
  };
  for (const verdict of ["bad", "fine"]) {
    // The second half of a double click would judge the next finding unseen.
    byId(verdict).onclick = (event) => event.detail > 1 || judge(verdict);
  }
  byId("unmark").onclick = () => judge(undefined);
  byId("undo").onclick = undo;
  byId("note").oninput = () => changeMark(opened, { note: byId("note").value });
  byId("note").onkeydown = (event) => {
    if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    byId("detail-body").focus();
  };

  // Another tab has this page open too.
  addEventListener("storage", ({ key }) => {
    if (!key?.startsWith(STORAGE_PREFIX)) return;
    loadMarks();
    haveMarksChanged = true;
    if (!byId("detail").open) showList();
    else if (opened) showCommunity(opened);
  });
  addEventListener("beforeunload", (event) => {
    if (!canKeepMarks && markedFindings().some(({ mark }) => !mark.isSaved)) event.preventDefault();
  });
}
