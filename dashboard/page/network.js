// The graph: where each agent stands, and what each link does in this tick.

const [WIDTH, HEIGHT] = [560, 320];
const MOST_ON_A_CIRCLE = 12;
const MOST_LABELS = 24;
const LONGEST_LABEL = 14;
/** How many pairs of agents a layout may look at, over all its steps. */
const LAYOUT_BUDGET = 3e7;
const LINK_STATES = { idle: "not in this tick", carried: "carried", lost: "lost a message", down: "down" };

function circle(agents) {
  const angle = (agent) => (2 * Math.PI * agent) / agents;
  return Array.from({ length: agents }, (_, agent) => [Math.sin(angle(agent)), -Math.cos(angle(agent))]);
}

/** Lets links pull and all agents push, by the forces of Fruchterman and Reingold. */
function relax(places, links, steps) {
  const spacing = 2 / Math.sqrt(places.length);
  for (let step = 0; step < steps; step++) {
    const forces = places.map(([x, y]) => [-x, -y]);
    const repel = (a, b, strength) => {
      const dx = places[a][0] - places[b][0];
      const dy = places[a][1] - places[b][1];
      const factor = strength(dx * dx + dy * dy + 1e-9);
      forces[a][0] += dx * factor;
      forces[a][1] += dy * factor;
      forces[b][0] -= dx * factor;
      forces[b][1] -= dy * factor;
    };
    const push = (square) => (spacing * spacing) / square;
    const pull = (square) => -Math.sqrt(square) / spacing;
    for (let a = 0; a < places.length; a++) for (let b = 0; b < a; b++) repel(a, b, push);
    for (const [a, b] of links) repel(a, b, pull);
    const stride = 0.2 * (1 - step / steps);
    forces.forEach(([x, y], agent) => {
      const factor = Math.min(1, stride / Math.hypot(x, y));
      places[agent] = [places[agent][0] + x * factor, places[agent][1] + y * factor];
    });
  }
}

let layout = { graph: null, places: [] };

/** The same graph always gets the same places. */
function placesOf(agents, links) {
  const graph = JSON.stringify([agents, links.map(([from, to]) => [from, to])]);
  if (graph !== layout.graph) {
    const places = circle(agents);
    const steps = Math.min(300, Math.floor(LAYOUT_BUDGET / agents ** 2));
    if (agents > MOST_ON_A_CIRCLE && steps >= 20) relax(places, links, steps);
    const [across, down] = agents <= MOST_ON_A_CIRCLE ? [120, 34] : [44, 22];
    const x = scale(extent(places.map(([x]) => +x.toFixed(6))), [across, WIDTH - across]);
    const y = scale(extent(places.map(([, y]) => +y.toFixed(6))), [down, HEIGHT - down]);
    layout = { graph, places: places.map((place) => [x(place[0]), y(place[1])]) };
  }
  return layout.places;
}

/** A one-way link has a head, and keeps to one side so that the link back does not hide it. */
function stroke([x0, y0], [x1, y1], directed, radius) {
  if (!directed) return through([[x0, y0], [x1, y1]]);
  const length = Math.hypot(x1 - x0, y1 - y0) || 1;
  const [dx, dy] = [(x1 - x0) / length, (y1 - y0) / length];
  const at = (back, aside) => [x1 - back * dx - aside * dy, y1 - back * dy + aside * dx];
  const [tip, side] = [1.4 * radius, radius / 3];
  const head = [at(tip + radius, side + radius / 2), at(tip, side), at(tip + radius, side - radius / 2)];
  return through([at(length, side), at(tip, side)]) + through(head);
}

function nameTag(name, [x, y], radius) {
  const letters = [...name];
  const short = letters.length > LONGEST_LABEL ? letters.slice(0, LONGEST_LABEL - 1).join("") + "…" : name;
  return caption(x, y + (y < HEIGHT / 2 ? -1 : 1) * (radius + 11), "middle", short);
}

function drawNetwork({ agents, links, directed }) {
  const places = placesOf(agents.length, links);
  const radius = Math.max(2, Math.min(9, 48 / Math.sqrt(agents.length)));
  const strokes = (some) => some.map(([from, to]) => stroke(places[from], places[to], directed, radius)).join("");
  const states = Object.keys(LINK_STATES)
    .map((state) => [state, links.filter((link) => link[2] === state)])
    .filter(([, some]) => some.length > 0);

  const near = path("near", "");
  const nodes = agents.map(({ name, down }, agent) => {
    const [cx, cy] = places[agent];
    const node = svg("circle", { class: down ? "node down" : "node", cx, cy, r: radius }, svg("title", {}, name));
    const own = () => links.filter(([from, to]) => from === agent || to === agent);
    node.onpointerenter = () => near.setAttribute("d", strokes(own()));
    node.onpointerleave = () => near.setAttribute("d", "");
    return node;
  });
  const tagged = [...agents.keys()].filter((agent) => agents.length <= MOST_LABELS || agents[agent].down);
  const tags = tagged.slice(0, MOST_LABELS).map((agent) => nameTag(agents[agent].name, places[agent], radius));

  byId("network").classList.toggle("crowded", links.length > 100);
  replace("network", states.map(([state, some]) => path(`link ${state}`, strokes(some))), near, nodes, tags);
  const key = ([state, some]) =>
    html("li", {}, svg("svg", {}, path(`link ${state}`, "M1 4H19")), `${count(some.length)} ${LINK_STATES[state]}`);
  replace("legend", states.map(key));
}

function drawTick({ directed, tick }) {
  replace("network-note", `${directed ? "one-way" : "two-way"} links in tick ${count(tick)}`);
}
