const drawing = [...document.querySelectorAll("figure")].map((figure) => {
  const plot = figure.querySelector(".plot");
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
  // On a touch screen a drag must scroll the page, not zoom the chart.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  const filename = figure.querySelector("span").textContent.replace(/[^\p{L}\p{N}]+/gu, "-");
  figure.querySelector("button").onclick = () =>
    Plotly.downloadImage(plot, { format: "svg", filename, width: plot.clientWidth, height: layout.height });
  return Plotly.newPlot(plot, data, layout, { responsive: true, displayModeBar: false, typesetMath: false });
});
Promise.all(drawing).then(() => document.body.setAttribute("data-drawn", ""));
