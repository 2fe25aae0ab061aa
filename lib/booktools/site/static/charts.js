// Draw with Plotly: a figure that has a slider, whose frames are all in the page, and a rerun plot.
"use strict";

const plotlyAddress = new URL("runtime/plotly-basic.min.js", document.currentScript.src);
const PLOTLY_OPTIONS = { displayModeBar: false, responsive: true };
let plotlyLoaded = null;

// The library is large, so it loads only when there is a chart to draw.
function loadPlotly() {
  return (plotlyLoaded ??= new Promise((resolve, reject) => {
    const onerror = () => ((plotlyLoaded = null), reject(new Error("Plotly did not load")));
    document.head.append(Object.assign(document.createElement("script"), { src: plotlyAddress, onload: resolve, onerror }));
  }));
}

function chartTrace(x, y, { style, colour }) {
  return {
    x,
    y,
    type: style === "bars" ? "bar" : "scatter",
    mode: style === "points" || x.length === 1 ? "markers" : "lines",
    marker: { color: colour },
    line: { color: colour, dash: style === "dashed" ? "dash" : "solid" },
  };
}

function chartLayout(log, xaxis, yaxis) {
  const axis = { fixedrange: true, gridcolor: "#e6e6e6", zeroline: false, automargin: true, exponentformat: "power" };
  return {
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    font: { color: "#222" },
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, type: log ? "log" : "linear", ...yaxis },
  };
}

// A log axis that spans powers of ten is labelled at those alone.
const decades = (low, high) => (high / low > 50 ? Math.ceil(Math.log10(high / low) / 8) : undefined);

async function drawChart(canvas, { x, traces, log }) {
  await loadPlotly();
  const values = traces.flatMap(({ y }) => y).filter((value) => value !== null).sort((a, b) => a - b);
  const counts = x.length <= 12 && x.every(Number.isInteger);
  const yaxis = { dtick: log ? decades(values[0], values.at(-1)) : undefined, minorloglabels: "complete" };
  const layout = chartLayout(log, { tickvals: counts ? x : undefined }, yaxis);
  const drawn = traces.map((trace) => ({ ...chartTrace(x, trace.y, trace), hovertemplate: "%{x}, %{y:.4g}<extra></extra>" }));
  const frame = { height: 300, margin: { l: 45, r: 10, t: 5, b: 25 }, showlegend: false };
  await Plotly.newPlot(canvas, drawn, { ...layout, ...frame }, PLOTLY_OPTIONS);
}

function sliderLayout({ xlabel, ylabel, log, range }) {
  const yaxis = { title: { text: ylabel }, range: log ? range.map(Math.log10) : range, dtick: log ? decades(...range) : undefined };
  return {
    ...chartLayout(log, { title: { text: xlabel } }, yaxis),
    height: 360,
    margin: { l: 50, r: 10, t: 10, b: 45 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    showlegend: true,
    hovermode: "x unified",
  };
}

function buildSlider(holder) {
  const data = JSON.parse(holder.dataset.frames);
  holder.innerHTML =
    '<div role="img"></div><label><span></span><input type="range" min="0" step="1"></label>';
  const [chart, caption, input] = ["div", "span", "input"].map((tag) => holder.querySelector(tag));
  const still = holder.parentElement.querySelector("img");
  chart.setAttribute("aria-label", still.alt);
  input.max = data.values.length - 1;
  input.value = data.start;
  const draw = () => {
    caption.textContent = `${data.parameter} = ${data.values[input.value]}`;
    input.setAttribute("aria-valuetext", data.values[input.value]);
    const traces = data.traces.map((trace) => ({ ...chartTrace(data.x, trace.y[input.value], trace), name: trace.name }));
    Plotly.react(chart, traces, sliderLayout(data), PLOTLY_OPTIONS);
  };
  input.addEventListener("input", draw);
  holder.parentElement.classList.add("live");
  draw();
}

// If the library does not load, the still image stays.
for (const holder of document.querySelectorAll(".slider")) loadPlotly().then(() => buildSlider(holder), () => {});
