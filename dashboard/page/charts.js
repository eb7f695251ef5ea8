// The error over the rounds, and vectors over their entries.

/** A step of 1, 2 or 5 times a power of ten that cuts `span` into at most `parts`. */
function roundStep(span, parts, least = 1) {
  const power = 10 ** Math.floor(Math.log10(Math.max(span / parts, least)));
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

/** The corners of a line with one level for each entry, in a box that is 1000 wide. */
function staircase(values, y) {
  const x = scale([0, values.length], [0, 1000]);
  return values.flatMap((value, index) => (value === null ? [] : [[x(index), y(value)], [x(index + 1), y(value)]]));
}

const steps = (kind, values, y) => path(kind, values.some(Number.isFinite) ? through(staircase(values, y)) : "");

/** The area between two staircases. */
const band = (kind, from, to, y) => path(`area ${kind}`, `${through([...staircase(from, y), ...staircase(to, y).reverse()])}Z`);

/** It takes the width that it is given, and its lines stay as thick as they are. */
const stretched = (height, attributes, ...shapes) =>
  svg("svg", { viewBox: `0 0 1000 ${height}`, height, preserveAspectRatio: "none", ...attributes }, shapes);

/** Never so narrow that rounding errors look like a shape. */
function rangeOf(values) {
  const [least, most] = values.some(Number.isFinite) ? extent(values) : [0, 0];
  const margin = Math.max(0, 0.01 * (largest(values) || 1) - (most - least)) / 2;
  return [least - margin, most + margin];
}

const sparkline = (values, range = rangeOf(values)) =>
  stretched(20, { class: "sparkline" }, steps("curve", values, scale(range, [18, 2])));

/** Axes for vectors of this size, around what `shapes` draws. `times` are the edges of their slots, if they have any. */
function plot({ height, size, range: [least, most], times }, shapes) {
  const y = scale([least, most], [height - 20, 6]);
  const step = roundStep(most - least, height / 30, 0);
  const first = Math.ceil(least / step - 1e-6);
  const levels = Array.from({ length: Math.floor(most / step + 1e-6) - first + 1 }, (_, index) => (first + index) * step);
  const stride = roundStep(size, MOST_TICKS);
  const entries = Array.from({ length: Math.ceil(size / stride) }, (_, index) => [index * stride + 0.5, count(index * stride)]);
  const ticks = times ? timeTicks(times) : entries;
  const labels = levels.map((level) => number(level, 4));
  const grid = levels.map((level) => path("grid", through([[0, y(level)], [1000, y(level)]])));
  const marks = ticks.map(([at]) => path("grid", `M${(1000 * at) / size} ${height - 20}v5`));
  const drawing = svg(
    "svg",
    { height },
    stretched(height, {}, grid, marks, shapes(y)),
    levels.map((level, index) => caption(-6, y(level), "end", labels[index])),
    ticks.map(([at, label]) => caption(percent(at / size), height - 6, "middle", label)),
  );
  const frame = html("div", { class: "plot" }, drawing);
  frame.style.paddingLeft = `${Math.max(2, ...labels.map((label) => label.length)) + 1}ch`;
  return frame;
}
