// Draws the view that came with the page, and then each later one for as long as more may come.

const POLL_MILLISECONDS = 500;
const TIMEOUT_MILLISECONDS = 10000;
const VALUES_IN_A_LINE = 6;
const MOST_ROWS = 500;

/** A long vector shows its first entries, and the rest on a click. */
function entries(values) {
  const words = (some) => some.map((value) => number(value)).join("\u2003");
  if (values.length <= VALUES_IN_A_LINE) return html("div", {}, words(values));
  const more = html("span", { class: "faint" }, `\u2003+${count(values.length - VALUES_IN_A_LINE)}`);
  const summary = html("summary", {}, words(values.slice(0, VALUES_IN_A_LINE)), more);
  return html("details", {}, summary, html("p", {}, words(values.slice(VALUES_IN_A_LINE))));
}

function drawHeader(view) {
  document.title = `${view.status} · ${view.title} · dpda`;
  replace("title", view.title);
  replace("status", view.status);
  byId("status").className = view.status;
  const outside = view.candidates.length > 0 ? `Waiting to be joined: ${view.candidates.join(", ")}` : null;
  const notes = [view.reason, outside].filter(Boolean);
  replace("reason", notes.map((note) => html("div", {}, note)));
  byId("reason").hidden = notes.length === 0;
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
  const shown = (values) =>
    values.length === 1 ? html("div", { class: "price" }, number(values[0])) : [vectorChart(values, times), entries(values)];
  const cards = prices.map(([name, values]) => html("div", {}, html("h3", {}, name), shown(withoutNoise(values))));
  replace("prices", cards.length > 0 ? cards : html("span", { class: "faint" }, "Only an optimum has prices."));
}

function agentRow({ name, down, cost, variables }) {
  const variable = ([name, values]) => {
    const shape = values.length > 1 ? sparkline(values) : html("span", {});
    return html("div", { class: "variable" }, html("bdi", {}, name), shape, entries(withoutNoise(values)));
  };
  const nothing = html("span", { class: "faint" }, cost === null ? "–" : "not published");
  return html(
    "tr",
    {},
    html("td", {}, html("bdi", {}, name), down ? html("span", { class: "badge" }, "down") : []),
    html("td", { class: "number" }, number(cost, 7)),
    html("td", {}, variables.length > 0 ? variables.map(variable) : nothing),
  );
}

function drawAgents({ agents }) {
  const sought = byId("filter").value.toLowerCase();
  const found = agents.filter(({ name }) => name.toLowerCase().includes(sought));
  const shown = found.sort((a, b) => b.down - a.down).slice(0, MOST_ROWS);
  replace("agents", shown.map(agentRow));
  replace("agents-note", shown.length < agents.length ? `${count(shown.length)} of ${count(agents.length)}` : "");
}

let view = JSON.parse(byId("view").textContent);

/** Leaves alone the parts that are as they were, with what the reader has selected or opened. */
function draw(earlier) {
  const parts = [
    [drawHeader, Object.keys(view).filter((key) => key !== "tick" && key !== "links")],
    [drawNetwork, ["agents", "links", "directed"]],
    [drawTick, ["directed", "tick"]],
    [drawError, ["history", "tolerance", "rounds", "status"]],
    [drawPrices, ["prices", "times"]],
    [drawAgents, ["agents"]],
  ];
  const differs = (key) => JSON.stringify(view[key]) !== JSON.stringify(earlier[key]);
  for (const [drawPart, keys] of parts) if (keys.some(differs)) drawPart(view);
  replace("connection", view.ended ? "The run has ended" : "Live");
  document.body.classList.remove("stale");
}

async function follow() {
  let heard = new Date();
  while (!view.ended) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    const earlier = view;
    try {
      const response = await fetch("view.json", { signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS) });
      view = await response.json();
    } catch {
      replace("connection", `No answer from the orchestrator since ${heard.toLocaleTimeString()}`);
      document.body.classList.add("stale");
      document.title = `no answer · ${view.title} · dpda`;
      continue;
    }
    heard = new Date();
    draw(document.body.classList.contains("stale") ? {} : earlier);
  }
}

byId("filter").oninput = () => drawAgents(view);
draw({});
follow();
