// Let a reader edit and rerun the symbolic cells. Nothing loads until the first click.
"use strict";

(() => {
  const workerAddress = new URL("worker.js", document.currentScript.src);
  const STALL = 20; // seconds
  let worker = null;
  let running = null;
  let watchdog = null;
  let failedBefore = false; // Then the browser's cache may hold a bad reply.

  function button(label, action) {
    const made = element("button", label.toLowerCase().replace(" ", "-"), label);
    made.type = "button";
    made.addEventListener("click", action);
    return made;
  }

  class Cell {
    constructor(node, index) {
      this.node = node;
      this.index = index;
      this.input = node.querySelector(".cell_input");
      this.original = published[index].source;
      this.invites = node.classList.contains("tag_try-it");
      this.status = element("div", "run-status");
      this.status.setAttribute("role", "status");
      this.controls = element("div", "run-controls", button("Run", () => this.run()));
      this.input.after(this.status);
      node.classList.add("runnable");
      if (this.invites) this.open();
      this.placeButton();
    }

    // The button stands by the code. Where that is hidden, or a link lands below it, by the entry.
    placeButton() {
      if (this.editor) return;
      const target = document.getElementById(location.hash.slice(1))?.closest(".result");
      const hidden = this.node.classList.contains("tag_hide-input");
      const entry = this.node.contains(target ?? null) ? target : hidden && this.node.querySelector(".result");
      (entry || this.node).prepend(this.controls);
    }

    get source() {
      return this.editor?.value ?? this.original;
    }

    open() {
      if (this.editor) return;
      this.editor = element("textarea", "editor");
      Object.assign(this.editor, { value: this.original, spellcheck: false });
      this.editor.setAttribute("aria-label", "The cell's code. Shift+Enter runs it.");
      this.editor.setAttribute("autocapitalize", "off");
      this.editor.setAttribute("autocorrect", "off");
      this.editor.addEventListener("input", () => this.fit());
      this.editor.addEventListener("keydown", (event) => {
        if (event.key !== "Enter" || !(event.shiftKey || event.ctrlKey || event.metaKey)) return;
        event.preventDefault();
        this.run();
      });
      const hint = this.invites ? "Change the numbers at the top, then press Run." : "Edit the code and run it again.";
      this.controls.append(button("Stop", () => stop("Stopped.")), button("Reset", () => this.reset()));
      this.controls.append(element("span", "hint", hint));
      this.input.after(this.editor);
      this.node.prepend(this.controls);
      this.node.classList.add("editing");
      this.fit();
    }

    fit() {
      this.editor.rows = this.editor.value.split("\n").length + 1;
    }

    async show(...children) {
      window.MathJax?.typesetClear?.([this.status]);
      this.status.querySelectorAll(".chart").forEach((chart) => window.Plotly?.purge(chart));
      this.status.replaceChildren(...children);
      const maths = [...this.status.querySelectorAll(".math")];
      if (maths.length) await window.MathJax?.typesetPromise?.(maths);
      nameHeadings(this.status);
      fitToScreen(this.status);
    }

    say(text, className = "note") {
      this.show(element("p", className, text));
    }

    offerRetry(text) {
      failedBefore = true;
      const again = button("Try again", () => {
        stop("");
        this.run();
        this.controls.firstChild.focus({ preventScroll: true });
      });
      const download = element("a", "", "download the notebook");
      Object.assign(download, { href: document.querySelector(".rerun a[download]").href, download: "" });
      this.show(element("p", "error", text), element("p", "retry", again, " or ", download, " and run it in Jupyter."));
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
      if (this.invites) this.status.scrollIntoView({ block: "nearest" });
      worker ??= startWorker();
      // A reader's own numbers are for their cell alone, and must not change a later verdict.
      const edited = (cell) => cell && (cell === this || !cell.invites);
      const sources = published.map(({ source }, index) => (edited(cells[index]) ? cells[index].source : source));
      worker.postMessage({ sources, target: this.index, afresh: failedBefore });
    }

    finish(outputs) {
      const view = (output) => {
        if (!output.error) return outputView(output);
        const sentence = outputView({ markdown: output.error });
        if (output.cell === this.index) return element("div", "error", ...(output.impossible ? sentence : [output.error]));
        const earlier = cells[output.cell];
        earlier?.open();
        earlier?.say(output.error, "error");
        const which = earlier ? "An earlier cell" : "A hidden cell";
        return element("p", "error", `${which} that this one needs has failed. ${output.error}`);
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
    clearTimeout(watchdog);
    const cell = running;
    running = null;
    cell.node.classList.remove("running");
    return cell;
  }

  // Python cannot be interrupted without shared memory, so the whole worker goes.
  function stop(message) {
    if (!running) return;
    worker.terminate();
    worker = null;
    release().say(message);
  }

  function startWorker() {
    const made = new Worker(workerAddress, { type: "module" });
    let loaded = false;
    const fail = (reason) => {
      const cell = made === worker && running;
      if (!cell) return;
      stop("");
      cell.offerRetry(`Python could not ${loaded ? "run" : "load"}: ${reason.replace(/\.$/, "")}.`);
    };
    // A slow line is left to carry on, and its next report replaces the warning.
    const watch = (downloading) => {
      clearTimeout(watchdog);
      const warn = () => running?.offerRetry(`Python could not load: nothing has arrived for ${STALL} seconds.`);
      if (downloading) watchdog = setTimeout(warn, 1000 * STALL);
    };
    made.onerror = (event) => fail(event.message || "its files did not arrive");
    made.onmessage = ({ data }) => {
      if (made !== worker || !running) return;
      watch(data.downloading);
      loaded ||= data.progress?.startsWith("Running");
      if (data.progress) running.say(data.progress);
      else if (data.failure) fail(data.failure);
      else release().finish(data.outputs);
    };
    watch(true);
    return made;
  }

  // Every symbolic cell of the chapter, in order. A hidden one runs only when another needs it.
  const published = JSON.parse(document.getElementById("symbolic-cells")?.textContent ?? "[]");
  const nodes = [...document.querySelectorAll("div.cell.tag_symbolic:has(> .cell_input)")];
  const cells = published.map(({ hidden }, index) => (hidden ? null : new Cell(nodes.shift(), index)));
  addEventListener("hashchange", () => cells.forEach((cell) => cell?.placeButton()));
})();
