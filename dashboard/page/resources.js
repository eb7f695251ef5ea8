// Each resource's use against its limits: one entry as a figure and a bar, and all entries as a plot.

const FIRST_RESOURCES = 4;

/**
 * A resource, with what follows from it for each entry. With what is reserved, its use may be anything from `least`
 * to `most`. `room` is what is then left on the tighter side, and negative where a limit is broken.
 */
function measured(resource, tolerance) {
  const { sides, hard } = resource;
  const totals = sides.flatMap(({ total }) => total);
  const noise = Math.min(1e-2, 10 * tolerance) * largest([...resource.used, ...totals]);
  const used = withoutNoise(resource.used, noise);
  const reserved = sides.map((side) => withoutNoise(side.reserved, noise));
  const taken = (entry) => reserved.map((side) => used[entry] + (side[entry] ?? 0));
  const roomOn = ({ side, total, excess }, entry, value) => {
    if (excess[entry] > 0) return -excess[entry];
    if (total[entry] === null) return Infinity;
    const gap = total[entry] - value;
    const room = { upper: gap, lower: -gap, equal: reserved[0].length > 0 ? -Math.abs(gap) : 0 }[side] ?? 0;
    return Math.abs(room) <= noise || (hard && room < 0) ? 0 : room;
  };
  const room = used.map((_, entry) => Math.min(...taken(entry).map((value, side) => roomOn(sides[side], entry, value))));
  const [least, most] = [Math.min, Math.max].map((pick) => used.map((value, entry) => pick(value, ...taken(entry))));
  const [worst] = extent([0, ...room]);
  const broken = worst < 0 && { by: -worst, entry: room.indexOf(worst) };
  const range = rangeOf([0, ...totals, ...least, ...most]);
  const kind = sides.length > 1 ? "between" : sides[0].side ?? "cone";
  return { ...resource, kind, size: sides[0].total.length, noise, used, reserved, least, most, room, broken, range };
}

const measuredResources = ({ resources, tolerance }) => resources.map((resource) => measured(resource, tolerance));

/** Which entry a figure is about. */
function entryInWords({ rolls, size, kind, entry: usual }, entry, { times, is_current }) {
  if (!rolls) return size === 1 ? "" : `entry ${count(entry)}${entry === usual ? `, the ${kind === "equal" ? "largest" : "tightest"} of ${count(size)}` : ""}`;
  return `${entry === 0 && is_current ? "now" : dayOf(times[entry])}, ${timeOfDay(times[entry])}–${timeOfDay(times[entry + 1])}`;
}

const breach = ({ kind }) => ({ upper: "over its limit", lower: "under its limit", between: "outside its limits", equal: "off its total" })[kind];

function bar({ kind, sides, used, least, most, room }, entry) {
  const totals = sides.map(({ total }) => total[entry]);
  const x = scale(rangeOf([0, ...totals, least[entry], most[entry]]), [0, 1]);
  const span = (kind, from, to, height = 18) =>
    svg("rect", { class: kind, x: percent(x(Math.min(from, to))), width: percent(Math.abs(x(to) - x(from))), y: 22 - height, height });
  const isOver = kind === "upper" || (kind !== "lower" && most[entry] > (totals[0] ?? Infinity));
  const beyond = isOver ? [totals[0], totals[0] - room[entry]] : [totals.at(-1), totals.at(-1) + room[entry]];
  const mark = (kind, value) => svg("line", { class: kind, x1: percent(x(value)), x2: percent(x(value)), y1: 0, y2: 26 });
  return svg(
    "svg",
    { class: "bar", height: 26, "aria-hidden": true },
    svg("rect", { class: "track", width: "100%", y: 4, height: 18 }),
    span("reserved", least[entry], most[entry]),
    span("used", 0, used[entry]),
    // Those who are absent may also offset what is in use.
    span("reserved", least[entry], most[entry], 6),
    room[entry] < 0 ? span("broken", ...beyond) : [],
    x(0) > 0.01 ? mark("zero", 0) : [],
    totals.map((total) => (total === null ? [] : mark("limit", total))),
  );
}

function reading(resource, entry, view) {
  const { kind, sides, hard, used, reserved, room } = resource;
  const [total, low] = sides.map((side) => number(side.total[entry], 6));
  const limit = sides.every((side) => side.total[entry] === null) ? " in use, with no limit" : {
    upper: ` of ${total} in use`,
    lower: ` of at least ${total}`,
    equal: ` of exactly ${total}`,
    between: ` in use, allowed ${low} to ${total}`,
  }[kind];
  const headline = (figure) =>
    html("p", { class: "headline" }, html("b", {}, figure), limit, " ", html("small", {}, entryInWords(resource, entry, view)));
  if (used.length === 0) return [headline("?"), faint(view.ended ? "The run has found no optimum." : "The agents have not said what they use.")];

  const key = (kind, ...words) => html("li", { class: kind }, words);
  const held = [...new Set(reserved.map((side) => amount(side[entry] ?? null)))].reverse().join(" to ");
  const absent = [...view.agents.filter(({ down }) => down).map(({ name }) => name), ...view.departed];
  const holding = kind === "lower" ? [" counted on", " from "] : hard ? [" reserved", " for "] : [" held", " by "];
  const part = used[entry] / sides[0].total[entry];
  // What the three digits of the use do not show is not worth calling free.
  const free = room[entry] < 5e-4 * Math.abs(used[entry]) ? 0 : room[entry];
  const keys = [
    kind === "upper" && part >= 0 && sides[0].total[entry] > 0 ? key("used", `${Math.round(100 * part)}% in use`) : key("used", "in use"),
    held === "0" ? [] : key("reserved", html("b", {}, held === "–" ? "?" : held), holding[0], absent.length > 0 ? [holding[1], someOf(absent, 2)] : []),
    room[entry] < 0 ? key("broken", html("b", {}, amount(-room[entry])), ` ${breach(resource)}`) : [],
    room[entry] < 0 || room[entry] === Infinity || kind === "equal" ? [] : key("free", html("b", {}, amount(free)), kind === "upper" ? " free" : " to spare"),
  ];
  return [headline(amount(used[entry])), bar(resource, entry), html("ul", { class: "keys" }, keys)];
}

/** Pointing at an entry has `show` called with it. */
function course(resource, { times }, show) {
  const { size, range, rolls, sides, used, least, most, room, entry } = resource;
  const cursor = svg("rect", { class: "cursor", y: 0, height: 130, width: Math.max(1000 / size, 3) });
  const point = (entry) => {
    cursor.setAttribute("x", (1000 * entry) / size);
    show(entry);
  };
  const drawing = plot({ height: 150, size, range, times: rolls && times }, (y) => [
    used.length > 0 ? [band("used", used.map(() => 0), used, y), band("reserved", least, most, y), steps("curve", used, y)] : [],
    room.some((it) => it < 0) ? band("broken", room.map(() => range[0]), room.map((it) => range[it < 0 ? 1 : 0]), y) : [],
    sides.map(({ total }) => steps("limit", total, y)),
    show ? cursor : [],
  ]);
  if (show) {
    drawing.onpointerdown = drawing.onpointermove = ({ clientX }) => {
      const { left, width } = drawing.firstChild.getBoundingClientRect();
      point(Math.max(0, Math.min(size - 1, Math.floor((size * (clientX - left)) / width))));
    };
    drawing.onpointerleave = ({ pointerType }) => pointerType === "mouse" && point(entry);
    point(entry);
  }
  return drawing;
}

function resourceCard(resource, view) {
  const { name, hard, kind, size, rolls, broken } = resource;
  const figures = html("div", { class: "reading" });
  const show = (entry) => figures.replaceChildren(...reading(resource, entry, view));
  const about = [hard && "hard limit", kind === "cone" && "in a cone: use and total, by entry", rolls && `${view.zone} time`];
  if (size === 1 && kind !== "cone") show(0);
  return html(
    "section",
    { class: broken ? "resource is-broken" : "resource" },
    html("h2", {}, html("bdi", {}, name), html("small", {}, about.filter(Boolean).join(" · "))),
    figures,
    size > 1 || kind === "cone" ? course(resource, view, kind === "cone" ? null : show) : [],
  );
}

/** Those that are broken come first, and then the hard ones. */
function drawResources(view) {
  const resources = measuredResources(view).sort((a, b) => !!b.broken - !!a.broken || b.hard - a.hard);
  const shown = firstOf("resources", resources, FIRST_RESOURCES, () => drawResources(view));
  replace("resources", shown.map((resource) => resourceCard(resource, view)));
}
