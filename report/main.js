// Draws the page, and binds its keys.

showHeading();
showDistributions();
showTopics();
showLeftOut();
setUpList();
setUpDetail();

addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (byId("detail").open) {
    if (event.key === "ArrowLeft") byId("previous").click();
    if (event.key === "ArrowRight") byId("next").click();
  } else if (event.key === "/" && event.target.tagName !== "INPUT") {
    event.preventDefault();
    byId("search").focus();
  }
});
