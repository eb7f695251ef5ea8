// The error over the rounds, and vectors over their entries.

/** A step of 1, 2 or 5 times a power of ten that cuts `span` into at most `parts`. */
function roundStep(span, parts) {
  const power = 10 ** Math.floor(Math.log10(Math.max(span / parts, 1)));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step * parts >= span);
}

function drawError({ history, tolerance, rounds, status }) {
  const [left, right, top, bottom] = [46, 540, 12, 314];
  if (history.length === 0) {
    const yet = status === "solving" || status === "waiting" ? " yet" : "";
    return replace("error", caption(280, 160, "middle", `The agents have measured no error${yet}.`));
  }
  const [least, most] = extent([tolerance, ...history.map(([, error]) => error)].filter(Boolean));
  const decades = [Math.floor(Math.log10(least) - 0.3), Math.ceil(Math.log10(most))];
  const lastRound = Math.max(rounds, history.at(-1)[0], 1);
  const x = scale([0, lastRound], [left, right]);
  const y = scale(decades, [bottom, top]);
  const height = (error) => y(Math.max(Math.log10(error), decades[0]));

  const axes = [];
  for (let decade = decades[1]; decade >= decades[0]; decade -= roundStep(decades[1] - decades[0], 10)) {
    axes.push(path("grid", through([[left, y(decade)], [right, y(decade)]])));
    axes.push(caption(left - 8, y(decade), "end", decade === 0 ? "1" : `1e${decade}`));
  }
  for (let round = 0; round <= lastRound; round += roundStep(lastRound, 6)) {
    axes.push(caption(x(round), bottom + 16, "middle", count(round)));
  }
  const goal = height(tolerance);
  const points = history.map(([round, error]) => [x(round), height(error)]);
  const marked = points.length <= 40 ? points : points.slice(-1);
  replace(
    "error",
    axes,
    path("goal", through([[left, goal], [right, goal]])),
    caption(left + 6, goal - 10, "start", "tolerance", "goal-label"),
    path("curve", through(points)),
    marked.map(([cx, cy]) => svg("circle", { class: "point", cx, cy, r: 3 })),
  );
}

/** One level for each entry. The range is never so narrow that rounding errors look like a shape. */
function staircase(values, across, upward) {
  const [least, most] = extent(values);
  const margin = Math.max(0, 0.01 * Math.max(Math.abs(least), Math.abs(most), 0.01) - (most - least)) / 2;
  const x = scale([0, values.length], across);
  const y = scale([least - margin, most + margin], upward);
  const level = (value, index) => (value === null ? [] : [[x(index), y(value)], [x(index + 1), y(value)]]);
  const points = values.flatMap(level);
  return { curve: path("curve", points.length > 0 ? through(points) : ""), x, y, least, most };
}

const sparkline = (values) => svg("svg", { viewBox: "0 0 96 20" }, staircase(values, [1, 95], [17, 3]).curve);

/** A time such as 2026-05-14T07:30:00+02:00 on the site's own clock, to the minute. */
const clockTime = (time) => time.slice(0, 19).replace("T", " ").replace(/:00$/, "");

/** `times` are the edges of the slots, if there is a clock. */
function vectorChart(values, times) {
  const [left, right, top, bottom] = [58, 496, 10, 70];
  const { curve, x, y, least, most } = staircase(values, [left, right], [bottom, top]);
  const levels = (y(least) - y(most) > 14 ? [least, most] : [most]).filter(Number.isFinite);
  return svg(
    "svg",
    { viewBox: "0 0 500 92" },
    levels.map((level) => path("grid", through([[left, y(level)], [right, y(level)]]))),
    levels.map((level) => caption(left - 8, y(level), "end", number(level, 4))),
    times.length === values.length + 1
      ? [caption(left, 84, "start", clockTime(times[0])), caption(right, 84, "end", clockTime(times.at(-1)))]
      : [0, values.length - 1].map((index) => caption(Math.min(x(index + 0.5), right - 10), 84, "middle", count(index))),
    curve,
  );
}
