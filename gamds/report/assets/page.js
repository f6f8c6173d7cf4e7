// Draws every chart and map of the page, in order.
"use strict";

function pageLayout() {
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#5d6773" },
    modebar: { bgcolor: "rgba(255,255,255,0.8)", color: "#a3abb5", activecolor: "#1f2730" },
  };
}

// The buttons are listed in full, since some of Plotly's own would send the chart to a server.
function pageConfig(tools) {
  return {
    modeBarButtons: [tools],
    toImageButtonOptions: { filename: "gamds", scale: 3 },
    displaylogo: false,
    showTips: false,
    responsive: true,
  };
}

function drawChart(element, { traces, layout }) {
  return Plotly.newPlot(element, traces, { ...pageLayout(), ...layout }, pageConfig(["resetScale2d", "toImage"]));
}

async function drawPage() {
  const elements = document.querySelectorAll(".drawing");
  const drawings = JSON.parse(document.getElementById("drawings").textContent);
  for (const [place, json] of drawings.entries()) {
    const element = elements[place];
    try {
      await (json.kind === "map" ? new LiveMap(element, json).start() : drawChart(element, json));
    } catch (problem) {
      console.error(problem);
      element.textContent = `This browser could not draw this figure: ${problem.message}`;
    }
  }
  document.body.dataset.drawn = "all";
}

drawPage();
