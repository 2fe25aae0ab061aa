// Find an entry from a reference to it, in the site's search and in the results page's filter.
"use strict";

(() => {
  const KINDS = ["eq", "table", "figure", "claim"];
  const SYNONYMS = new Map(
    Object.entries({
      ...{ equation: "eq", eqn: "eq", eqs: "eq", formula: "eq", fig: "figure", tab: "table" },
      ...{ i: "1", ii: "2", iii: "3", iv: "4", v: "5", vi: "6", vii: "7", viii: "8", ix: "9", x: "10" },
    }),
  );
  const IGNORED = new Set(["et", "al", "and", "of", "in", "the", "s"]);

  // "He's Equation (27)" gives he, eq, 27. A label such as A.9 or 3.1 stays whole.
  function words(text) {
    const joined = text.toLowerCase().replace(/\b([a-z])\.(?=\d)/g, "$1");
    const found = joined.match(/\b[a-z]\d+|\d+(\.\d+)?|[a-z]+/g) ?? [];
    return found.filter((word) => !IGNORED.has(word)).map((word) => SYNONYMS.get(word) ?? word);
  }

  // Return the entries that a query names: by label, and by paper or kind. The closest is first.
  function named(query, entries) {
    const asked = words(query);
    const label = (entry) => words(entry.id.slice(entry.id.indexOf("-", entry.id.indexOf(":"))));
    const matches = (entry) => {
      const [known, own] = [words(`${entry.paper} ${entry.id}`), label(entry)];
      const inLabel = asked.filter((word) => own.includes(word)).length;
      return asked.every((word) => known.includes(word)) && 0 < inLabel && inLabel < asked.length;
    };
    return entries.filter(matches).sort((a, b) => label(a).length - label(b).length);
  }

  function filterResults(form) {
    const { paper, verdict, text } = form.elements;
    const entries = [...document.querySelectorAll("table.ledger tbody tr")].map((row) => {
      const id = row.cells[0].textContent.trim();
      const name = [...paper.options].find((option) => id.startsWith(`${option.value}:`)).text;
      return { row, id, paper: name, text: `${name} ${row.textContent}`.toLowerCase() };
    });
    const withText = (query) => {
      const cited = words(query).some((word) => KINDS.includes(word)) ? named(query, entries) : [];
      const parts = query.toLowerCase().split(/\s+/);
      return cited.length ? cited : entries.filter((entry) => parts.every((part) => entry.text.includes(part)));
    };
    const apply = () => {
      const found = new Set(withText(text.value));
      const menus = [paper, verdict].filter((menu) => menu.value);
      for (const entry of entries) {
        const chosen = menus.every((menu) => entry.row.classList.contains(`${menu.name}-${menu.value}`));
        entry.row.hidden = !(chosen && found.has(entry));
      }
      const shown = entries.filter((entry) => !entry.row.hidden).length;
      form.querySelector("output").textContent = `${shown} of ${entries.length} results`;
    };
    // The choice lives in the address, so that a filtered view can be shared.
    const query = new URLSearchParams(location.search);
    for (const field of [paper, verdict, text]) field.value = query.get(field.name) ?? "";
    form.addEventListener("input", () => {
      apply();
      const pairs = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
      history.replaceState(null, "", `${location.pathname}${pairs.size ? `?${pairs}` : ""}${location.hash}`);
    });
    form.addEventListener("submit", (event) => event.preventDefault());
    form.hidden = false;
    apply();
  }

  // Sphinx's search drops numbers, and knows only whole pages and headings.
  function extendSearch(entries) {
    // With no table of contents, Bootstrap watches every link, and fails on an anchor with a dot.
    document.body.removeAttribute("data-bs-spy");
    const searchPages = Search._performSearch;
    Search._performSearch = (query, ...terms) => {
      const found = named(query, entries);
      // Otherwise every "he" and "eq" would be highlighted on the entry's page.
      if (found.length) localStorage.removeItem("sphinx_highlight_terms");
      const results = found.map(({ id, page, anchor, title, verdict }) => [page, title, `#${anchor}`, `${id}, ${verdict}`, 100, page]);
      return [...searchPages(query, ...terms), ...results.reverse()]; // The last is shown first.
    };
  }

  document.querySelectorAll("form.ledger-filter").forEach(filterResults);
  if (window.ledgerEntries) extendSearch(window.ledgerEntries);
})();
