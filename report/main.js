// Draws the page, and binds its keys.

showHeading();
showLeading();
showDistributions();
showTopics();
showChanges();
showMap();
showLeftOut();
setUpList();
setUpDetail();

addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.tagName === "INPUT") {
    return;
  }
  if (byId("detail").open) {
    if (event.key === "ArrowLeft") byId("previous").click();
    if (event.key === "ArrowRight") byId("next").click();
  } else if (event.key === "/") {
    event.preventDefault();
    byId("search").focus();
  }
});
