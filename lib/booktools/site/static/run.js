// Let a reader edit and rerun the symbolic cells. Nothing loads until the first click.
// What comes back from a run is only ever put on the page as text.
"use strict";

(() => {
  const workerAddress = new URL("worker.js", document.currentScript.src);
  let worker = null;
  let running = null;

  function element(tag, className, ...children) {
    const made = document.createElement(tag);
    if (className) made.className = className;
    made.append(...children);
    return made;
  }

  function button(label, action) {
    const made = element("button", label.toLowerCase(), label);
    made.type = "button";
    made.addEventListener("click", action);
    return made;
  }

  // The little Markdown that a cell writes: paragraphs, maths, emphasis and tables.
  function prose(text = "") {
    const inline = (piece, place) => {
      if (place % 2 === 0) return piece;
      if (piece.startsWith("$")) return element("span", "math", `\\(${piece.slice(1, -1)}\\)`);
      return element(piece.startsWith("`") ? "code" : "strong", "", piece.replace(/[*`]/g, ""));
    };
    const block = (part) => {
      if (part.startsWith("$$")) return element("div", "math", `\\[${part.slice(2, -2)}\\]`);
      if (part.startsWith("|")) return element("pre", "", part);
      return element("p", "", ...part.split(/(\$[^$]+\$|\*\*[^*]+\*\*|`[^`]+`)/).map(inline));
    };
    return text.split(/\n\n+/).filter(Boolean).map(block);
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

  class Cell {
    constructor(node, index) {
      this.node = node;
      this.index = index;
      this.input = node.querySelector(".cell_input");
      this.original = this.input.querySelector("pre").textContent.trimEnd();
      this.status = element("div", "run-status");
      this.status.setAttribute("role", "status");
      this.controls = element("div", "run-controls", button("Run", () => this.run()));
      this.input.after(this.status);
      // A link lands on the entry, so that is where its button stands.
      (node.querySelector(".result") ?? node).prepend(this.controls);
      node.classList.add("runnable");
    }

    get source() {
      return this.editor?.value ?? this.original;
    }

    open() {
      if (this.editor) return;
      this.editor = element("textarea", "editor");
      Object.assign(this.editor, { value: this.original, spellcheck: false, wrap: "off" });
      this.editor.setAttribute("aria-label", "The cell's code. Shift+Enter runs it.");
      this.editor.setAttribute("autocapitalize", "off");
      this.editor.addEventListener("input", () => this.fit());
      this.editor.addEventListener("keydown", (event) => {
        if (event.key !== "Enter" || !(event.shiftKey || event.ctrlKey || event.metaKey)) return;
        event.preventDefault();
        this.run();
      });
      this.controls.append(button("Stop", () => stop("Stopped.")), button("Reset", () => this.reset()));
      this.controls.append(element("span", "hint", "Edit the code and run it again."));
      this.input.after(this.editor);
      this.node.prepend(this.controls);
      this.node.classList.add("editing");
      this.fit();
    }

    fit() {
      this.editor.rows = this.editor.value.split("\n").length + 1;
    }

    show(...children) {
      window.MathJax?.typesetClear?.([this.status]);
      this.status.replaceChildren(...children);
      const maths = [...this.status.querySelectorAll(".math")];
      if (maths.length) window.MathJax?.typesetPromise?.(maths);
    }

    say(text, className = "note") {
      this.show(element("p", className, text));
    }

    run() {
      if (!this.editor) {
        this.open();
        this.controls.firstChild.focus({ preventScroll: true });
        this.node.scrollIntoView({ block: "nearest" });
      }
      if (location.protocol === "file:") {
        this.say("A page opened from disk cannot start Python. Run “make serve” and open the address that it prints.", "error");
        return;
      }
      if (running === this) return;
      stop("Stopped, to run another cell.");
      running = this;
      this.node.classList.add("running");
      this.say("Starting…");
      worker ??= startWorker();
      worker.postMessage({ sources: cells.map((cell) => cell.source), target: this.index });
    }

    finish(outputs) {
      const view = (output) => {
        if (output.entry) return entryView(output.entry);
        if (output.text) return element("pre", "", output.text);
        if (!output.error) return prose(output.markdown);
        if (output.cell === this.index) return element("p", "error", output.error);
        cells[output.cell].open();
        cells[output.cell].say(output.error, "error");
        return element("p", "error", `An earlier cell that this one needs has failed. ${output.error}`);
      };
      if (outputs.length) this.show(...outputs.flatMap(view));
      else this.say("Done. This cell shows nothing, and later cells use its results.");
      this.node.classList.add("rerun-done");
    }

    reset() {
      if (running === this) stop("");
      this.editor.value = this.original;
      this.fit();
      this.node.classList.remove("rerun-done");
      const verdicts = [...this.node.querySelectorAll(".result .verdict")].map((v) => v.textContent);
      this.say(`The original is back${verdicts.length ? `: ${verdicts.join(", ")}` : ""}.`);
    }
  }

  function release() {
    const cell = running;
    running = null;
    cell.node.classList.remove("running");
    return cell;
  }

  // Python cannot be interrupted without shared memory, so the whole worker goes.
  function stop(message, className) {
    if (!running) return;
    worker.terminate();
    worker = null;
    release().say(message, className);
  }

  function startWorker() {
    const made = new Worker(workerAddress, { type: "module" });
    const fail = (reason) => stop(`Python could not run: ${reason}. Press Run to try again.`, "error");
    made.onerror = (event) => fail(event.message || "its files did not load");
    made.onmessage = ({ data }) => {
      if (data.progress) running?.say(data.progress);
      else if (data.failure) fail(data.failure);
      else release().finish(data.outputs);
    };
    return made;
  }

  const nodes = [...document.querySelectorAll("div.cell.tag_symbolic:has(> .cell_input)")];
  const cells = nodes.map((node, index) => new Cell(node, index));
})();
