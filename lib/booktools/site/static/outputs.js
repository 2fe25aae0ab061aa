// Show what a rerun cell returns. A reader's text is only ever put on the page as text.
"use strict";

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

const outputView = (() => {
  // The little Markdown that a cell writes: maths, emphasis, code, paragraphs, lists and tables.
  const MARKUP = /(\$[^$]+\$|\*\*.+?\*\*|\*[^*\s][^*]*\*|(?:\{[\w:]+\})?`[^`]+`|\[[^\]]+\]\([^)]+\))/s;

  function inline(text) {
    return text.split(MARKUP).flatMap((piece, place) => {
      if (place % 2 === 0) return piece;
      if (piece.startsWith("$")) return element("span", "math", `\\(${piece.slice(1, -1)}\\)`);
      if (piece.startsWith("**")) return element("strong", "", ...inline(piece.slice(2, -2)));
      if (piece.startsWith("*")) return element("em", "", ...inline(piece.slice(1, -1)));
      if (piece.startsWith("`")) return element("code", "", piece.slice(1, -1));
      // A link or a reference keeps its words.
      return inline(piece.match(/[[`](.*?)(?: <[^>]*>)?[\]`]/s)[1]);
    });
  }

  function tableView(markdown) {
    const split = (line) => line.split(/(?<!\\)\|/).slice(1, -1).map((cell) => cell.trim().replaceAll("\\|", "|"));
    const [header, rule = [], ...body] = markdown.split("\n").map(split);
    const side = (column) => (rule[column]?.endsWith(":") ? "text-right" : "text-left");
    const row = (tag, cells) => element("tr", "", ...cells.map((cell, column) => element(tag, side(column), ...inline(cell))));
    const parts = [element("thead", "", row("th", header)), element("tbody", "", ...body.map((cells) => row("td", cells)))];
    return element("div", "pst-scrollable-table-container", element("table", "table", ...parts));
  }

  function block(text) {
    if (text.startsWith("|")) return tableView(text);
    if (!text.startsWith("- ")) return element("p", "", ...inline(text));
    return element("ul", "", ...text.slice(2).split("\n- ").map((item) => element("li", "", ...inline(item))));
  }

  function prose(text = "") {
    return text.split(/\$\$(.+?)\$\$/s).flatMap((part, place) => {
      // Rows and alignment need an environment, which Sphinx adds in the same way.
      if (place % 2) return element("div", "math", part.includes("\\\\") ? `\\[\\begin{split}${part}\\end{split}\\]` : `\\[${part}\\]`);
      return part.split(/\n\s*\n/).map((piece) => piece.trim()).filter(Boolean).map(block);
    });
  }

  function outcome({ verdict, basis, cells }) {
    const holds = verdict.startsWith("reproduced");
    if (cells || !["proof", "instances"].includes(basis)) return "";
    if (!holds) return verdict === "misprint" ? "Refuted, and the correction is proved." : "Refuted.";
    return basis === "proof" ? "Proved." : "Proved for the stated cases.";
  }

  function entryView(entry) {
    const name = element("span", "identifier", entry.id);
    const verdict = element("span", `verdict ${entry.verdict}`, entry.verdict);
    const head = element("p", "result-head", verdict, " ", element("strong", "", outcome(entry)), " ", name);
    const wrong = (entry.cells ?? []).filter((cell) => !cell.agrees);
    const cells = wrong.map((cell) => `${cell.row}: printed ${cell.printed}, ours ${cell.computed}`);
    // The chapter's own words describe its own formula, so only what was computed is repeated.
    const computed = [entry.printed, entry.counterexample, ...cells];
    if (entry.correct?.startsWith("$$")) computed.push("This holds:", entry.correct);
    return element("div", `computed ${entry.verdict}`, head, ...computed.flatMap((text) => prose(text)));
  }

  const captionView = (text) => element("p", "book-caption", ...inline(text));

  // The labels stand outside the chart, where MathJax can typeset them and a phone can wrap them.
  function chartView({ chart, alt, caption }) {
    const keys = chart.traces.map(({ name, style, colour }) => {
      const swatch = element("span", `swatch ${style}`);
      swatch.style.color = colour;
      return element("span", "", swatch, ...inline(name));
    });
    const canvas = element("div", "chart");
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", alt);
    const failed = () => canvas.replaceWith(element("p", "error", "The plot could not be drawn, as its library did not load. Press Run to try again."));
    drawChart(canvas, chart).catch(failed);
    const [ylabel, xlabel] = ["ylabel", "xlabel"].map((name) => element("p", name, ...inline(chart[name])));
    const picture = element("div", "picture", element("p", "legend", ...keys), ylabel, canvas, xlabel);
    return element("div", "book-figure", picture, captionView(caption));
  }

  return (output) => {
    if (output.entry) return entryView(output.entry);
    if (output.chart) return chartView(output);
    if (output.table) return element("div", "book-table", captionView(output.caption), tableView(output.table));
    return output.text ? element("pre", "", output.text) : prose(output.markdown);
  };
})();
