"use strict";
(() => {
  const PRINT = { half: 330, wide: 680, height: 230 }; // as in report.css
  const SCREEN_HEIGHT = 300;
  const GRID = "#e6eaef";
  const title = { standoff: 8, font: { size: 12, color: "#525c6b" } };
  const axis = { gridcolor: GRID, zerolinecolor: "#b8c0cc", automargin: true, title };
  const template = {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, color: "#1b2430" },
      colorway: ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"],
      margin: { l: 52, r: 14, t: 14, b: 42 },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
      // A finger on a chart should scroll the page.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      xaxis: axis,
      yaxis: axis,
      polar: { angularaxis: { gridcolor: GRID, linecolor: GRID }, radialaxis: { gridcolor: GRID, showline: false } },
    },
  };
  const figures = [...document.querySelectorAll("figure")];
  const drawnAt = new Map();
  let printing = false;

  function draw(figure) {
    const plot = figure.querySelector(".plot");
    const width = printing ? PRINT[figure.className] : plot.clientWidth;
    if (!width || drawnAt.get(figure) === `${width} ${printing}`) return;
    drawnAt.set(figure, `${width} ${printing}`);
    const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
    const height = layout.height ?? (printing ? PRINT.height : SCREEN_HEIGHT);
    plot.style.height = `${height}px`;
    const font = { size: printing ? 10 : 12 };
    const config = { displayModeBar: false, showTips: false };
    Plotly.newPlot(plot, data, { ...layout, template, font, width, height }, config);
  }

  // One chart a task, so that a long report can be read while it is drawn.
  const drawAll = () => figures.forEach((figure) => setTimeout(draw, 0, figure));
  addEventListener("resize", drawAll);
  addEventListener("beforeprint", () => {
    printing = true;
    figures.forEach(draw);
  });
  addEventListener("afterprint", () => {
    printing = false;
    drawAll();
  });
  drawAll();
})();
