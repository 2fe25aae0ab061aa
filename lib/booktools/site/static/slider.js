// Replace a figure's still image by a Plotly chart with a slider. All frames are in the page.
"use strict";

function sliderTraces(data, frame) {
  return data.traces.map(({ name, style, colour, y }) => ({
    name,
    x: data.x,
    y: y[frame],
    type: style === "bars" ? "bar" : "scatter",
    mode: style === "points" ? "markers" : "lines",
    marker: { color: colour },
    line: { color: colour, dash: style === "dashed" ? "dash" : "solid" },
  }));
}

function sliderLayout(data) {
  const axis = { fixedrange: true, gridcolor: "#e6e6e6", zeroline: false, automargin: true };
  return {
    height: 360,
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    margin: { l: 50, r: 10, t: 10, b: 45 },
    font: { color: "#222" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    showlegend: true,
    hovermode: "x unified",
    xaxis: { ...axis, title: { text: data.xlabel } },
    yaxis: {
      ...axis,
      title: { text: data.ylabel },
      type: data.log ? "log" : "linear",
      range: data.log ? data.range.map(Math.log10) : data.range,
      exponentformat: "power",
      dtick: data.log ? Math.ceil(Math.log10(data.range[1] / data.range[0]) / 8) : undefined,
    },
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
    const config = { displayModeBar: false, responsive: true };
    Plotly.react(chart, sliderTraces(data, input.value), sliderLayout(data), config);
  };
  input.addEventListener("input", draw);
  holder.parentElement.classList.add("live");
  draw();
}

// The library is large, so only a page with a slider loads it.
if (document.querySelector(".slider")) {
  const script = document.createElement("script");
  script.src = new URL("runtime/plotly-basic.min.js", document.currentScript.src);
  script.onload = () => document.querySelectorAll(".slider").forEach(buildSlider);
  document.head.append(script);
}
