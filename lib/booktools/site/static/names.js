// Give a screen reader the names that the theme and MathJax leave wrong or empty.
"use strict";

// A heading that is only a formula has no text to announce with each cell, so it gets its TeX.
function nameHeadings(root) {
  const formulas = window.MathJax?.startup?.document?.getMathItemsWithin([...root.querySelectorAll("th")]) ?? [];
  for (const { math, typesetRoot } of formulas) typesetRoot.querySelector("math")?.setAttribute("aria-label", math);
}

// The label of this button leaves out the shortcut that it shows.
for (const button of document.querySelectorAll(".search-button-field")) button.removeAttribute("aria-label");

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  nameHeadings(document);
});

// The role that Sphinx gives an entry of the bibliography is deprecated, and is no item of a list.
for (const entry of document.querySelectorAll(".citation-list > .citation")) entry.setAttribute("role", "listitem");
