// Instants and ages in words. Slots come as text such as 2026-05-14T07:30:00+02:00, on the site's own clock.

const MOST_TICKS = 6;
const TICK_SECONDS = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];

const timeOfDay = (time) => time.slice(11, 19).replace(/:00$/, "");
const clockTime = (time) => `${time.slice(0, 10)} ${timeOfDay(time)}`;
const dayOf = (time) => dayIn("UTC", Date.parse(time.slice(0, 10)));

/** In the site's zone, or without one in the reader's. */
function shownIn(timeZone, millis, parts) {
  try {
    return new Date(millis).toLocaleString("en-GB", { ...parts, timeZone: timeZone ?? undefined });
  } catch {
    return `${new Date(millis).toLocaleString("en-GB", { ...parts, timeZone: "UTC" })} UTC`;
  }
}

const dayIn = (zone, millis) => shownIn(zone, millis, { day: "numeric", month: "short" });
const timeIn = (zone, millis) => shownIn(zone, millis, { timeStyle: "medium" });

function age(millis) {
  const units = [[2 * 86400, 86400, "days"], [7200, 3600, "h"], [120, 60, "min"], [0, 1, "s"]];
  const seconds = Math.max(0, millis / 1000);
  const [, length, unit] = units.find(([least]) => seconds >= least);
  return `${Math.floor(seconds / length)}\u00a0${unit} ago`;
}

/** A few edges of slots at which the clock shows a round time, each with its label. */
function timeTicks(times) {
  const seconds = times.map((time) => Date.parse(`1970-01-01T${time.slice(11, 19)}Z`) / 1000);
  const edges = [...times.keys()].slice(0, -1);
  const rounded = TICK_SECONDS.map((step) => edges.filter((edge) => seconds[edge] % step === 0));
  const round = rounded.findLast((some) => some.length > MOST_TICKS / 2) ?? edges;
  const stride = Math.ceil(round.length / MOST_TICKS);
  const areDays = Date.parse(times[round[stride] ?? 0]) - Date.parse(times[round[0]]) > 22 * 3600e3;
  const label = (edge) => (areDays || seconds[edge] === 0 ? dayOf(times[edge]) : timeOfDay(times[edge]));
  return round.filter((_, place) => place % stride === 0).map((edge) => [edge, label(edge)]);
}
