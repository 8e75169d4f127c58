// The browser's half of LiveFigure in _live.py.

/** plotly.js, which is evaluated once for all the figures of a page. */
function plotlyFrom(script) {
  if (!globalThis.neurolibPlotly) {
    const module = { exports: {} };
    new Function("module", script.get("value"))(module);
    globalThis.neurolibPlotly = module.exports;
  }
  return globalThis.neurolibPlotly;
}

/** An axis that has not changed keeps the reader's zoom. Shapes go where the kernel says. */
function keepingZoom(layout) {
  for (const [name, axis] of Object.entries(layout))
    if (/^[xy]axis\d*$/.test(name)) axis.uirevision = JSON.stringify(axis);
  return { ...layout, uirevision: true, editrevision: false };
}

async function render({ model, el }) {
  const linked = (name) => model.widget_manager.get_model(model.get(name).replace("IPY_MODEL_", ""));
  const [script, drawing] = await Promise.all([linked("script"), linked("drawing")]);
  const Plotly = plotlyFrom(script);
  const plot = el.appendChild(document.createElement("div"));

  function draw() {
    const { data, layout } = JSON.parse(drawing.get("value"));
    return Plotly.react(plot, data, keepingZoom(layout), model.get("settings"));
  }

  drawing.on("change:value", draw);
  await draw();
  plot.on("plotly_click", ({ points: [{ curveNumber, pointNumber, x, y }] }) =>
    model.send({ click: { trace: curveNumber, point: pointNumber, x, y } }),
  );
  plot.on("plotly_relayout", (changes) => {
    if (Object.keys(changes).some((key) => key.startsWith("shapes["))) model.send({ drag: changes });
  });
  return () => {
    drawing.off("change:value", draw);
    Plotly.purge(plot);
  };
}

export default { render };
