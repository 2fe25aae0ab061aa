// Filter the results page, and bring the entry that a link names into view.
"use strict";

function filterResults(form) {
  const rows = [...document.querySelectorAll("table.ledger tbody tr")];
  const menus = [...form.querySelectorAll("select")];
  const apply = () => {
    const chosen = menus.filter((menu) => menu.value);
    for (const row of rows) {
      row.hidden = !chosen.every((menu) => row.classList.contains(`${menu.name}-${menu.value}`));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    form.querySelector("output").textContent = `${shown} of ${rows.length} results`;
    return chosen;
  };
  // The choice lives in the address, so that a filtered view can be shared.
  const query = new URLSearchParams(location.search);
  for (const menu of menus) menu.value = query.get(menu.name) ?? "";
  form.addEventListener("change", () => {
    const pairs = new URLSearchParams(apply().map((menu) => [menu.name, menu.value]));
    history.replaceState(null, "", pairs.size ? `?${pairs}` : location.pathname);
  });
  apply();
}

// Maths, pictures and charts arrive after the browser has jumped to a link, and move its target.
// So the target is held in place until the reader takes over.
let held = null;
const hold = () => held?.scrollIntoView({ behavior: "instant" });

function revealTarget() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const card = target?.closest(".result");
  held = card ?? target;
  for (let fold = held; (fold = fold?.parentElement.closest("details")); ) fold.open = true;
  const line = card?.querySelector("details.line");
  if (line) line.open = true;
  hold();
}

document.querySelectorAll("form.ledger-filter").forEach(filterResults);
addEventListener("hashchange", revealTarget);
addEventListener("load", hold);
for (const move of ["wheel", "touchstart", "pointerdown", "keydown"]) {
  addEventListener(move, () => (held = null), { passive: true, capture: true });
}
const article = document.querySelector("article");
if (article) new ResizeObserver(hold).observe(article);
// After a reload or the Back button, the browser returns to where the reader was.
if (performance.getEntriesByType("navigation")[0]?.type === "navigate") revealTarget();
