// The figures of the solve, and the prices, costs and variables of an optimum.

const VALUES_IN_A_LINE = 6;

/** A long vector shows its first entries, and the rest on a click. */
function entries(values) {
  const words = (some) => some.map((value) => number(value)).join("\u2003");
  if (values.length <= VALUES_IN_A_LINE) return html("div", {}, words(values));
  const more = html("span", { class: "faint" }, `\u2003+${count(values.length - VALUES_IN_A_LINE)}`);
  const summary = html("summary", {}, words(values.slice(0, VALUES_IN_A_LINE)), more);
  return html("details", {}, summary, html("p", {}, words(values.slice(VALUES_IN_A_LINE))));
}

function drawFigures(view) {
  const up = view.agents.filter((agent) => !agent.down).length;
  const figures = {
    ...(view.times.length > 0 && { "Plan from": clockTime(view.times[0]) }),
    Objective: number(view.objective, 7),
    Error: view.error === null ? "–" : view.error.toExponential(1),
    "Agents up": `${count(up)} of ${count(view.agents.length)}`,
    Revision: count(view.revision),
    Rounds: count(view.rounds),
    Iterations: count(view.iterations),
    Messages: count(view.messages),
  };
  const figure = ([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value));
  replace("figures", Object.entries(figures).map(figure));
}

function drawPrices({ prices, times }) {
  const chart = (values) => {
    const axes = { height: 90, size: values.length, range: rangeOf(values), times: times.length === values.length + 1 && times };
    return plot(axes, (y) => steps("curve", values, y));
  };
  const shown = (values) => (values.length === 1 ? html("div", { class: "price" }, number(values[0])) : [chart(values), entries(values)]);
  const cards = prices.map(([name, values]) => html("div", {}, html("h3", {}, name), shown(withoutNoise(values))));
  replace("prices", cards.length > 0 ? cards : faint("Only an optimum has prices."));
}

function drawOptimum({ agents }) {
  const variable = ([name, values]) => {
    const shape = values.length > 1 ? sparkline(values) : html("span", {});
    return html("div", { class: "variable" }, html("bdi", {}, name), shape, entries(withoutNoise(values)));
  };
  const row = ({ name, cost, variables }) =>
    html(
      "tr",
      {},
      html("td", {}, html("bdi", {}, name)),
      html("td", { class: "number" }, number(cost, 7)),
      html("td", {}, variables.length > 0 ? variables.map(variable) : faint("not published")),
    );
  const priced = agents.filter(({ cost }) => cost !== null);
  replace("optimum", listed("optimum", priced, () => drawOptimum(view)).map(row));
  byId("optimum").closest("section").hidden = priced.length === 0;
}
