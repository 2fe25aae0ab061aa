// Fit formulas and tables to a narrow screen. MathJax 3 breaks no lines by itself.
"use strict";

const fitToScreen = (() => {
  const SMALLEST = 0.75;
  const isSign = (node, space) => node.matches(`mjx-mo[space="${space}"]`);
  const spaceBefore = ({ previousElementSibling: last }) => last?.matches("mjx-mstyle") && parseFloat(last.firstElementChild?.style.width);
  // Where a line may break, best first: after a \qquad or a \quad, before a relation, before + or −.
  const BREAKS = [
    (node) => spaceBefore(node) >= 2,
    (node) => spaceBefore(node) >= 1,
    (node) => isSign(node, 4) && !isSign(node.previousElementSibling, 4),
    (node) => isSign(node, 3),
  ];

  // Nest a row's items in inline blocks. The browser breaks inside one only if it is too long alone.
  function group(row, level = 0) {
    if (level === BREAKS.length) return;
    const runs = [];
    for (const node of row.children) {
      if (!runs.length || BREAKS[level](node)) runs.push([]);
      runs.at(-1).push(node);
    }
    if (runs.length < 2) return group(row, level + 1);
    row.classList.add("breaks");
    for (const run of runs) {
      const part = document.createElement("mjx-part");
      part.append(...run);
      row.append(part);
      group(part, level + 1);
    }
  }

  const excess = (holder) => holder.scrollWidth / holder.clientWidth;
  const overflows = (holder) => holder.scrollWidth > holder.clientWidth + 1;
  const shrink = (holder) => holder.style.setProperty("--shrink", Math.max(SMALLEST, 0.97 / excess(holder)));

  // Break the rows that fill much of a line, at full size.
  const wrap = (className, selector) => (holder) => {
    holder.style.removeProperty("--shrink");
    const long = (row) => row.getBoundingClientRect().width > holder.clientWidth / 3;
    for (const row of [...holder.querySelectorAll(`:is(${selector}):not(.grouped)`)].filter(long)) {
      group(row);
      row.classList.add("grouped");
    }
    holder.classList.add(className);
  };

  // Each remedy is tried only where the last was not enough, so a wide screen shows what TeX set.
  function fitFormulas(root) {
    let holders = [...new Set([...root.querySelectorAll("mjx-container")].map((maths) => maths.closest("div.math, p")))];
    holders = holders.filter((holder) => holder && !holder.closest("table"));
    for (const holder of holders) {
      holder.classList.remove("wrapped", "wrapped-inside", "unaligned");
      holder.style.removeProperty("--shrink");
    }
    const remedies = [
      (holder) => excess(holder) < 1.1 && shrink(holder),
      wrap("wrapped", "mjx-math, mjx-mtd"),
      (holder) => holder.classList.add("unaligned"),
      (holder) => excess(holder) < 1.2 && shrink(holder),
      wrap("wrapped-inside", "mjx-mrow:not([size]), mjx-texatom:not([size])"),
      shrink,
      (holder) => (holder.tabIndex = 0), // It scrolls, which a keyboard must be able to do.
    ];
    for (const remedy of remedies) (holders = holders.filter(overflows)).forEach(remedy);
  }

  // A table that is too wide is set tighter. Then one of words is stacked, and one of numbers scrolls.
  function fitTables(root) {
    let holders = [...root.querySelectorAll(".pst-scrollable-table-container")];
    for (const holder of holders) holder.classList.remove("tight", "stacked", "scrolls");
    (holders = holders.filter(overflows)).forEach((holder) => holder.classList.add("tight"));
    for (const holder of holders.filter(overflows)) {
      const cells = [...holder.querySelectorAll("td")];
      const numeric = 3 * holder.querySelectorAll("td.text-right").length > cells.length;
      holder.classList.add(numeric ? "scrolls" : "stacked");
      if (numeric) holder.tabIndex = 0;
      if (numeric || holder.querySelector(".column-name")) continue;
      const headings = holder.querySelectorAll("thead th");
      for (const cell of cells.filter((one) => one.cellIndex && one.textContent.trim())) {
        const name = Object.assign(document.createElement("div"), { className: "column-name" });
        name.append(...(headings[cell.cellIndex]?.cloneNode(true).childNodes ?? []));
        cell.prepend(name);
      }
    }
  }

  // A browser may start a line with the comma that follows a formula. A long formula stays free to wrap.
  function keepPunctuation(root) {
    const followed = (formula) => /^[,.;:?)]/.test(formula.nextSibling?.nodeValue ?? "") && formula.offsetWidth < 160;
    for (const formula of [...root.querySelectorAll("p > span.math")].filter(followed)) {
      const [mark, pair] = [formula.nextSibling, document.createElement("span")];
      pair.style.whiteSpace = "nowrap";
      mark.splitText(1);
      formula.before(pair);
      pair.append(formula, mark);
    }
  }

  const fit = (root) => (fitFormulas(root), fitTables(root));
  const article = document.querySelector("article");
  let width = null;
  const refit = () => width !== article.clientWidth && ((width = article.clientWidth), fit(article));
  if (article) {
    addEventListener("load", async () => {
      await window.MathJax?.startup?.promise;
      await document.fonts.ready;
      keepPunctuation(article);
      refit();
      addEventListener("resize", refit);
      // What was folded or hidden had no width to measure.
      article.addEventListener("toggle", ({ target }) => target.open && fit(target), true);
      document.getElementById("show-code")?.addEventListener("change", () => fit(article));
      article.classList.add("fitted");
    });
  }
  return fit;
})();
