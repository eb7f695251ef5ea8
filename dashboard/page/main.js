// Draws the view that came with the page, and then each later one for as long as more may come.

const POLL_MILLISECONDS = 500;
const TIMEOUT_MILLISECONDS = 10000;
/** Clocks differ, so the first slot counts as the present for this long after its end. */
const ROLL_MILLISECONDS = 3000;

/** With the little that the parts need to know of the time, so that they are not redrawn as it passes. */
function dated(view) {
  const isCurrent = !view.ended && view.unix_millis < Date.parse(view.times[1]) + ROLL_MILLISECONDS;
  return { ...view, is_current: isCurrent, today: dayIn(view.zone, view.unix_millis) };
}

let view = dated(JSON.parse(byId("view").textContent));

/** Leaves alone the parts that are as they were, with what the reader has selected or opened. */
function draw(earlier) {
  const site = ["resources", "agents", "times", "is_current", "ended"];
  const parts = [
    [drawHeader, ["status", "title", "reason"]],
    [drawAlerts, [...site, "status", "reason"]],
    [drawResources, [...site, "departed"]],
    [drawAgents, site],
    [drawNotes, ["notes", "candidates", "departed"]],
    [drawEvents, ["events", "today", "ended"]],
    [drawFigures, ["times", "objective", "error", "agents", "revision", "rounds", "iterations", "messages"]],
    [drawNetwork, ["agents", "links", "directed"]],
    [drawTick, ["directed", "tick"]],
    [drawError, ["history", "tolerance", "rounds", "status"]],
    [drawPrices, ["prices", "times"]],
    [drawOptimum, ["agents"]],
  ];
  const changed = Object.keys(view).filter((key) => JSON.stringify(view[key]) !== JSON.stringify(earlier[key]));
  for (const [drawPart, keys] of parts) if (keys.some((key) => changed.includes(key))) drawPart(view);
  drawContacts(view);
  replace("connection", view.ended ? "The run has ended" : "Live");
  document.body.className = view.ended ? "ended" : "";
}

async function follow() {
  while (!view.ended) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    const earlier = view;
    try {
      const response = await fetch("view.json", { signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS) });
      view = dated(await response.json());
    } catch {
      replace("connection", `No answer from the orchestrator since ${timeIn(view.zone, view.unix_millis)}. What follows is from then.`);
      document.body.classList.add("stale");
      document.title = `no answer · ${view.title} · dpda`;
      continue;
    }
    draw(document.body.classList.contains("stale") ? {} : earlier);
  }
}

draw({});
follow();
