// Each agent's state, its last contact and what it uses.

const FIRST_AGENTS = 16;
const MOST_AGENTS = 500;
const FIRST_SHARES = 3;
const ABSENCES = { lost: "missing", silent: "silent", cut_off: "cut off", unseen: "not yet seen" };

const isAbsent = ({ presence }) => Object.hasOwn(ABSENCES, presence);

/** The agents that the table `id` is to show, by its search box and its button. */
function listed(id, agents, redraw) {
  const filter = byId(`${id}-filter`);
  filter.oninput = redraw;
  filter.hidden = agents.length <= FIRST_AGENTS && !filter.value;
  const found = agents.filter(({ name }) => name.toLowerCase().includes(filter.value.toLowerCase()));
  const shown = firstOf(id, found.slice(0, MOST_AGENTS), FIRST_AGENTS, redraw);
  replace(`${id}-note`, shown.length < agents.length ? `${count(shown.length)} of ${count(agents.length)}` : "");
  return shown;
}

function stateOf(agent, ended) {
  const badge = (tone, words) => html("span", { class: `badge ${tone}` }, words);
  const badges = [
    isAbsent(agent) && badge(agent.presence === "unseen" ? "warning" : "bad", ABSENCES[agent.presence]),
    agent.short > 0 && badge("warning", `short by ${amount(agent.short)}`),
    agent.fallback && badge("plain", "fallback"),
  ].filter(Boolean);
  return badges.length > 0 ? badges : ended ? faint("–") : html("span", { class: "fine" }, "ok");
}

/** By name, each resource with the ranges that all agents' bars and lines share, so that they compare. */
function yardsticks(view) {
  const resources = new Map(measuredResources(view).map((it) => [it.name, { ...it, bars: [0, 0], lines: [0, 0] }]));
  for (const [name, values] of view.agents.flatMap(({ shares }) => shares)) {
    const resource = resources.get(name);
    resource.bars = extent([...resource.bars, values[resource.entry]]);
    resource.lines = extent([...resource.lines, ...values]);
  }
  return resources;
}

function usesOf({ shares, withholds }, resources) {
  if (shares.length === 0) return faint(withholds ? "private" : "–");
  const line = ([name, values]) => {
    const { entry, bars, lines, size } = resources.get(name);
    const x = scale(rangeOf(bars), [0, 1]);
    const [from, to] = extent([x(0), x(values[entry])]);
    return html(
      "div",
      { class: "share" },
      resources.size > 1 ? html("bdi", { class: "faint" }, name) : [],
      html("b", {}, amount(values[entry])),
      svg("svg", { height: 10 }, svg("rect", { class: "used", x: percent(from), width: percent(to - from), height: 10 })),
      size > 1 ? sparkline(values, rangeOf(lines)) : [],
    );
  };
  const all = shares.map(([name, values]) => [name, withoutNoise(values, resources.get(name).noise / 10)]);
  const lines = all.filter(([, values]) => all.length === 1 || values.some(Boolean)).map(line);
  if (lines.length <= FIRST_SHARES) return lines.length > 0 ? lines : faint("nothing");
  const rest = lines.splice(FIRST_SHARES - 1);
  return [lines, html("details", {}, html("summary", { class: "faint" }, `${count(rest.length)} more`), rest)];
}

/** The absent come first, and then the short. */
function drawAgents(current) {
  const resources = yardsticks(current);
  const agents = current.agents.map((agent, index) => ({ ...agent, index }));
  agents.sort((a, b) => isAbsent(b) - isAbsent(a) || (b.short > 0) - (a.short > 0));
  const row = (agent) =>
    html(
      "tr",
      { class: isAbsent(agent) ? "absent" : "" },
      html("td", {}, html("bdi", {}, agent.name)),
      html("td", {}, stateOf(agent, current.ended)),
      html("td", { class: "contact", "data-agent": agent.index }),
      html("td", { class: "uses" }, usesOf(agent, resources)),
    );
  const redraw = () => [drawAgents, drawContacts].forEach((draw) => draw(view));
  replace("agents", listed("agents", agents, redraw).map(row));
  const [only] = resources.size === 1 ? resources.values() : [];
  const at = only ? entryInWords(only, only.entry, current).split(",")[0] : "";
  replace("uses", "Use", only ? [" of ", named(only.name), at && `, ${at}`] : []);
  const hasNews = (agent) => isAbsent(agent) || agent.short > 0 || agent.withholds || agent.shares.length > 0;
  byId("agents").closest("section").hidden = current.ended && !agents.some(hasNews);
  byId("private").hidden = !agents.some(({ withholds }) => withholds);
}

/** These change all the time, and so are written into elements that stay. */
function drawContacts({ contacts, unix_millis }) {
  for (const element of document.querySelectorAll("[data-agent]")) {
    const contact = contacts[element.dataset.agent];
    const words = contact === null ? "never" : age(unix_millis - contact);
    if (element.textContent !== words) element.textContent = words;
  }
}
