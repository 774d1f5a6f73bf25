// The parts of the report, and the address's fragment, which opens one of them or a finding.

const VIEWS = ["queue", "suspects", "themes", "about"];

// The queue and the themes share one list, each in its own order.
function showView(view) {
  document.body.dataset.view = view;
  for (const part of document.querySelectorAll("[data-views]")) {
    part.classList.toggle("away", !part.dataset.views.split(" ").includes(view));
  }
  for (const button of byId("views").children) button.ariaCurrent = String(button.value === view);
  if (view === "suspects") showSuspects();
  if (view === "themes") showMap();
  if (view === "queue" || view === "themes") {
    byId("order").value = usualOrder();
    showList();
  }
}

// Each step of the browser's history notes how many lie between it and the list, so that closing a
// community can go back over all of them, and leaves no idle step behind.
let stepsFromList = 0;
let isClosing = false;

function replaceAddress(hash) {
  history.replaceState(stepsFromList, "", hash || location.pathname + location.search);
  followAddress();
}

function followAddress() {
  const dialog = byId("detail");
  const number = Number.parseInt(location.hash.slice(1), 10);
  if (VIEWS.includes(location.hash.slice(1))) showView(location.hash.slice(1));
  if (Number.isNaN(number)) return dialog.close();
  if (communities.has(number)) showCommunity(communities.get(number));
  else showAbsence(number);
  const wasOpen = dialog.open;
  if (!wasOpen) dialog.showModal();
  byId("detail-body").scrollTop = 0;

  // Somebody who walks by the arrow buttons stays on them.
  if (!wasOpen || !document.activeElement.matches("#detail header button:enabled")) {
    byId("detail-body").focus();
  }
}

function setUpAddress() {
  for (const button of byId("views").children) button.onclick = () => showView(button.value);
  showView("queue");

  // The list has moved on while the dialog was open, and the browser must not move it back.
  history.scrollRestoration = "manual";

  const dialog = byId("detail");
  dialog.onclose = () => {
    if (dialog.open) return;
    returnToList();
    if (!/^#\d/.test(location.hash)) return;
    isClosing = stepsFromList > 0;
    if (isClosing) history.go(-stepsFromList);
    else replaceAddress("");
  };
  dialog.onclick = (event) => {
    if (event.target === dialog && event.offsetX < 0) dialog.close();
  };
  byId("close").onclick = () => dialog.close();

  // The page may have been opened at a community, which closing must not bring back.
  addEventListener("popstate", () => {
    stepsFromList = history.state ?? stepsFromList + 1;
    replaceAddress(isClosing ? "" : location.hash);
    isClosing = false;
  });
  stepsFromList = history.state ?? 0;
  replaceAddress(location.hash);
}
