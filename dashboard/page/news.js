// What needs the operator: the alerts at the top, the notes and the recent events.

const FIRST_EVENTS = 10;
/** More absent agents than this share a line. */
const MOST_ABSENCES = 2;

function drawHeader({ status, title, reason }) {
  document.title = `${status} · ${title} · dpda`;
  replace("title", title);
  replace("status", status);
  byId("status").className = status;
  replace("reason", reason ? sentence(reason) : []);
}

function drawAlerts(view) {
  const { agents, status, ended } = view;
  const alert = (tone, ...words) => html("li", { class: tone }, words);
  const names = (some) => someOf(some.map(({ name }) => name));
  const ofAll = (some) => `${count(some.length)} of ${count(agents.length)} agents`;
  const [absent, short] = [agents.filter(isAbsent), agents.filter((agent) => agent.short > 0)];
  const absence = (agent) => {
    const contact = faint("last contact ", html("span", { "data-agent": agents.indexOf(agent) }));
    return alert("bad", named(agent.name), ` is ${ABSENCES[agent.presence]} `, agent.presence === "unseen" ? [] : contact);
  };
  const excess = ({ name, broken, rolls, size, ...resource }) => {
    const where = rolls ? ` at ${timeOfDay(view.times[broken.entry])}` : size > 1 ? ` in entry ${broken.entry}` : "";
    return alert("bad", named(name), ` is ${breach(resource)} by ${amount(broken.by)}${where}`);
  };
  const broken = measuredResources(view).filter(({ broken }) => broken);
  const alerts = [];
  if (broken.length > 1) alerts.push(alert("bad", `${count(broken.length)} limits are broken: `, names(broken)));
  else alerts.push(...broken.map(excess));
  if (status === "waiting" && absent.length > 0) alerts.push(alert("warning", `Waiting for ${ofAll(absent)}: `, names(absent)));
  else if (absent.length > MOST_ABSENCES) alerts.push(alert("bad", `${ofAll(absent)} are missing: `, names(absent)));
  else alerts.push(...absent.map(absence));
  if (short.length === 1) alerts.push(alert("warning", names(short), ` is short by ${amount(short[0].short)}`));
  else if (short.length > 1) alerts.push(alert("warning", `${ofAll(short)} are short: `, names(short)));
  if (alerts.length === 0 && !ended && !view.reason) {
    alerts.push(alert("good", agents.length === 1 ? "The agent is in contact" : `All ${count(agents.length)} agents are in contact`));
  }
  replace("alerts", alerts);
  byId("summary").className = alerts[0]?.className ?? "warning";
  byId("summary").hidden = alerts.length === 0 && !view.reason;
}

function drawNotes({ notes, candidates, departed }) {
  const about = (words, names) => (names.length > 0 ? [[words, someOf(names, 20)]] : []);
  const all = [
    ...notes.map((note) => sentence(note, (whole) => html("bdi", { class: "name" }, whole))),
    ...about("Waiting to be joined: ", candidates),
    ...about("Left the fleet, and keeping a reserve: ", departed),
  ];
  replace("notes", all.map((note) => html("li", {}, note)));
  replace("to-notes", all.length === 1 ? "1 note below" : `${count(all.length)} notes below`);
  byId("notes-card").hidden = byId("to-notes").hidden = all.length === 0;
}

function drawEvents({ events, zone, today, ended }) {
  const event = ([millis, tone, text]) => {
    const day = dayIn(zone, millis);
    const time = html("time", {}, day === today ? [] : [day, html("br", {})], timeIn(zone, millis));
    return html("li", { class: tone }, time, html("span", {}, sentence(text)));
  };
  const shown = firstOf("events", events, FIRST_EVENTS, () => drawEvents(view));
  replace("events", shown.length > 0 ? shown.map(event) : faint("Nothing since the orchestrator started."));
  replace("events-note", zone ? `${zone} time` : []);
  byId("events-card").hidden = ended && events.length === 0;
}
