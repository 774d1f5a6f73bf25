// Draws the page, and binds its keys.

loadMarks();
showHeading();
showDistributions();
showTopics();
showChanges();
showLeftOut();
setUpList();
setUpMarks();
setUpSuspects();
setUpSheet();
setUpAddress();

const BUTTON_KEYS = {
  b: "bad", f: "fine", u: "undo", p: "print", j: "next", k: "previous", arrowright: "next",
  arrowleft: "previous",
};

// What a key does just now, if anything.
function commandOf(key) {
  if (!byId("detail").open) return key === "/" ? goToSearch : null;
  if (key === "n") return () => byId("note").focus();
  if (key === "s") return goToNextSpareBox;
  return BUTTON_KEYS[key] && (() => byId(BUTTON_KEYS[key]).click());
}

function goToSearch() {
  if (document.body.dataset.view === "about") showView("queue");
  byId(document.body.dataset.view === "suspects" ? "suspect-search" : "search").focus();
}

addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey ||
      event.target.matches("input:not([type=checkbox])")) return;
  const key = event.key.toLowerCase();
  const command = commandOf(key);
  if (!command) return;
  event.preventDefault();

  // A key that is held down must not judge findings that nobody has seen.
  if (!event.repeat || !["b", "f", "u"].includes(key)) command();
});
