// Bring the entry that a link names into view.
"use strict";

// Maths, pictures and charts arrive after the browser has jumped to a link, and move its target.
// So the target is held in place until the reader takes over.
let held = null;
const hold = () => held?.scrollIntoView({ behavior: "instant" });

function revealTarget() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const card = target?.closest(".result");
  held = card ?? target;
  for (let fold = held; (fold = fold?.parentElement.closest("details")); ) fold.open = true;
  card?.closest(".rerun-done")?.classList.remove("rerun-done");
  const line = card?.querySelector("details.line");
  if (line) line.open = true;
  hold();
}

addEventListener("hashchange", revealTarget);
addEventListener("load", hold);
for (const move of ["wheel", "touchstart", "pointerdown", "keydown"]) {
  addEventListener(move, () => (held = null), { passive: true, capture: true });
}
const article = document.querySelector("article");
if (article) new ResizeObserver(hold).observe(article);
// After a reload or the Back button, the browser returns to where the reader was.
if (performance.getEntriesByType("navigation")[0]?.type === "navigate") revealTarget();
