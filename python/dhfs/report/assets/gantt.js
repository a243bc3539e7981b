// The Gantt chart: one panel a factory and one row a machine.

const AXIS_HEIGHT = 22;
// So many rows still fit on a printed page. A larger factory continues in further panels.
const PANEL_ROWS = 50;
// Bars narrower than this many pixels are drawn as one shape, which keeps the largest plants quick.
const LEAST_BAR = jobs.length * stages.length > 10000 ? 6 : 0;

const jobColour = (job) => data.palette[data.colours[job]];

/** The measures that all panels share, so that their time axes line up. */
function ganttLayout(view, width, rows) {
  const isNarrow = width < 640;
  const stageWidth = isNarrow ? 0 : Math.min(130, greatest(stages, (name) => textWidth(name, "600 12px")));
  const nameWidth = Math.min(isNarrow ? 84 : 170, greatest(rows, (row) => textWidth(row.machine.name, "12px")));
  const left = (isNarrow ? 0 : stageWidth + 14) + nameWidth + 14;
  const right = width - 44;
  const horizon = Math.max(view.schedule.point.makespan, replan?.now ?? 0) * 1.005 || 1;
  const [low, high] = view.window ?? [0, horizon];
  const room = right - left;
  const marks = view.origin === null ? ticks(low, high, room / 70) : clockTicks(view.origin, low, high, room / 90);
  return { width, stageWidth, nameWidth, left, right, low, high, marks, x: scale([low, high], [left, right]) };
}

const axisLabel = (text, at, anchor) => svg("text", { x: at, y: 14, "text-anchor": anchor }, text);

function timeAxis({ right, marks, x }, bottom) {
  const fitting = marks.filter(({ value, text }) => x(value) + textWidth(text, "12px") / 2 < right + 6);
  return [
    svg("path", { class: "grid", d: marks.map(({ value }) => `M${x(value)} 18V${bottom}`).join("") }),
    ...fitting.map(({ value, text }) => axisLabel(text, x(value), "middle")),
  ];
}

class Panel {
  constructor(view, layout, rows) {
    Object.assign(this, { view, layout, rows });
    const tallest = machines.length > 60 || view.isPrinting ? 18 : 22;
    this.rowHeight = view.isPrinting ? clamp(600 / rows.length, 12, tallest) : tallest;
    this.bottom = AXIS_HEIGHT + rows.length * this.rowHeight;
    this.tops = new Map(rows.map((row, index) => [row.machine, AXIS_HEIGHT + index * this.rowHeight]));
    this.path = svg("g", { class: "path" });
    this.chart = svg(
      "svg",
      { viewBox: `0 0 ${layout.width} ${this.bottom + (replan ? 16 : 2)}` },
      rows.flatMap((row, index) => this.rowFrame(row, rows[index - 1])),
      replan ? this.span(0, replan.now, AXIS_HEIGHT, this.bottom - AXIS_HEIGHT, { class: "gone" }) : null,
      this.axis(),
      svg("g", { class: "bars" }, rows.flatMap((row) => [...this.bars(row), ...this.marks(row)])),
      this.moments(),
      this.path,
    );
  }

  /** A rectangle over a span of time, cut to the window; null if none of it shows. */
  span(start, end, top, height, attributes) {
    const { low, high, x } = this.layout;
    if (end < low || start > high) return null;
    const left = x(Math.max(start, low));
    return svg("rect", { x: left, y: top, width: Math.max(1, x(Math.min(end, high)) - left), height, ...attributes });
  }

  /** Many such rectangles as one shape. */
  spans(spans, top, height, name) {
    const { low, high, x } = this.layout;
    const box = ([start, end]) => {
      const left = x(Math.max(start, low));
      return `M${left} ${top}H${Math.max(x(Math.min(end, high)), left + 0.5)}v${height}H${left}Z`;
    };
    const shown = spans.filter(([start, end]) => end > low && start < high);
    return shown.length ? svg("path", { class: name, d: shown.map(box).join("") }) : null;
  }

  rowFrame(row, above) {
    const { width, stageWidth, nameWidth, left } = this.layout;
    const { machine } = row;
    const [top, height] = [this.tops.get(machine), this.rowHeight];
    const label = (text, x, attributes) => svg("text", { x, y: top + height / 2 + 4, ...attributes }, text);
    const opensStage = stageWidth > 0 && above?.machine.stage !== machine.stage;
    return [
      machine.stage % 2 ? null : svg("rect", { class: "band", y: top, width, height }),
      opensStage ? label(fitted(stages[machine.stage], stageWidth, "600 12px"), 6, { class: "stage" }) : null,
      label(fitted(machine.name, nameWidth, "12px"), left - nameWidth - 8, { class: "strong" }),
      label(percent(utilisation(row, this.view.schedule)), width - 4, { "text-anchor": "end" }),
      machine.available > 0 ? this.span(0, machine.available, top, height, { class: "late" }) : null,
      this.spans(machine.closures, top, height, "closed"),
      ...machine.outages.map(([start, end]) => this.span(start, end ?? Infinity, top + 1, height - 2, { class: "outage" })),
    ];
  }

  axis() {
    const { width, left } = this.layout;
    const title = this.view.origin === null ? fitted(heading("Time", units.time), left - 24, "12px") : "";
    return [axisLabel(title, 6, "start"), axisLabel("Busy", width - 4, "end"), ...timeAxis(this.layout, this.bottom)];
  }

  bar(operation, font) {
    const top = this.tops.get(operation.machine);
    const attributes = { class: operation.isPast ? "bar past" : "bar", rx: 2.5, fill: jobColour(operation.job) };
    const pieces = openPieces(operation).map(([start, end]) => this.span(start, end, top + 1.5, this.rowHeight - 3, attributes));
    const boxes = pieces.filter(Boolean);
    if (boxes.length === 0) return [];
    const measures = boxes.map((box) => ["x", "width"].map((name) => Number(box.getAttribute(name))));
    const [left, width] = measures.reduce((widest, each) => (each[1] > widest[1] ? each : widest));
    const name = width > 12 ? fitted(jobs[operation.job], width - 4, font) : "";
    const place = { x: left + width / 2, y: top + this.rowHeight / 2 + 4, "text-anchor": "middle" };
    return name ? [...boxes, svg("text", place, name)] : boxes;
  }

  bars({ machine, operations }) {
    const { low, high, x } = this.layout;
    const [shapes, runs] = [[], []];
    for (const operation of operations) {
      if (operation.end < low || operation.start > high) continue;
      const [left, right] = [x(Math.max(operation.start, low)), x(Math.min(operation.end, high))];
      if (right - left >= LEAST_BAR || pausedTime(operation)) shapes.push(...this.bar(operation, "11px"));
      else if (left - runs.at(-1)?.right < 0.5) runs.at(-1).right = right;
      else runs.push({ left, right });
    }
    const [top, height] = [this.tops.get(machine) + 2, this.rowHeight - 4];
    const outline = runs.map(({ left, right }) => `M${left} ${top}h${Math.max(right - left, 0.75)}v${height}H${left}Z`);
    return runs.length ? [svg("path", { class: "crowd", d: outline.join("") }), ...shapes] : shapes;
  }

  /** What the plant's rules add to a row's operations. */
  marks({ machine, operations }) {
    const [top, height] = [this.tops.get(machine), this.rowHeight];
    const changeovers = operations.flatMap(({ changeover }) => (changeover ? openPieces(changeover) : []));
    const blocked = operations.filter(({ end, leaves }) => leaves > end).map(({ end, leaves }) => [end, leaves]);
    const gaps = (pieces) => pieces.slice(1).map(([start], index) => [pieces[index][1], start]);
    const atSpeed = (sign) =>
      operations.filter(({ level }) => Math.sign(machine.speeds[level] - machine.speeds[0]) === sign).flatMap(openPieces);
    return [
      this.spans(changeovers, top + 5, height - 10, "changeover"),
      this.spans(blocked, top + 5, height - 10, "blocked"),
      this.spans(operations.filter(pausedTime).map(openPieces).flatMap(gaps), top + height / 2 - 1, 2, "paused"),
      this.spans(atSpeed(1), top + 1.5, 2.5, "faster"),
      this.spans(atSpeed(-1), top + height - 4, 2.5, "slower"),
      this.spans(operations.filter(({ isLate }) => isLate).flatMap(openPieces), top + 2, height - 4, "overdue"),
      this.spans(operations.filter(({ was }) => was).flatMap(openPieces), top + 3, height - 6, "moved"),
    ];
  }

  /** The end of the schedule and, after a replan, now. */
  moments() {
    const { low, high, x } = this.layout;
    const shows = (time) => time >= low && time <= high;
    const line = (time, name) => (shows(time) ? svg("path", { class: name, d: `M${x(time)} 19V${this.bottom + 2}` }) : null);
    const finish = line(this.view.schedule.point.makespan, "finish");
    if (replan === null) return [finish];
    const place = { class: "now-label", x: x(replan.now), y: this.bottom + 14, "text-anchor": "middle" };
    return [finish, line(replan.now, "now"), shows(replan.now) ? svg("text", place, "now") : null];
  }

  /** Outlines one job's operations and joins them in route order. */
  trace(job) {
    const { low, high, x } = this.layout;
    const route = (this.view.schedule.routes[job] ?? []).filter((operation) => this.tops.has(operation.machine));
    const middle = (operation) => this.tops.get(operation.machine) + this.rowHeight / 2;
    const links = route.slice(1).map((next, index) => {
      const previous = route[index];
      if (previous.end > high || next.start < low) return "";
      const [from, to] = [previous.end, next.start].map((time) => x(clamp(time, low, high)));
      return `M${from} ${middle(previous)}V${middle(next)}H${to}`;
    });
    const outlines = route.flatMap((operation) => this.bar(operation, "600 11px"));
    const due = route.length ? (orders?.[job][0] ?? NaN) : NaN;
    const dueLine = due >= low && due <= high ? svg("path", { class: "due", d: `M${x(due)} 19V${this.bottom}` }) : null;
    replace(this.path, route.length ? svg("path", { class: "link", d: links.join("") }) : null, outlines, dueLine);
  }

  /** The row, the time and the operation or changeover under the pointer, as far as there are any. */
  at(event) {
    const { left, right, x } = this.layout;
    const place = pointerIn(this.chart, event);
    const row = this.rows[Math.floor((place.y - AXIS_HEIGHT) / this.rowHeight)];
    const isInside = place.x >= left && place.x <= right;
    const within = (slack) =>
      activities(row).find(({ start, end, leaves }) => place.x >= x(start) - slack && place.x <= x(leaves ?? end) + slack);
    const operation = row && isInside ? (within(0) ?? within(2)) : undefined;
    return { row, isInside, operation, time: x.invert(clamp(place.x, left, right)) };
  }
}

function factorySummary(view, rows, hidden) {
  const operations = rows.flatMap((row) => row.operations);
  const parts = [counted(new Set(operations.map((operation) => operation.job)).size, "job")];
  if (operations.length) parts.push(`ends at ${momentText(view.origin, greatest(operations, ({ end }) => end))}`);
  if (hasEnergy) parts.push(`energy ${energyText(sum(rows, totalEnergy))}`);
  if (hidden) parts.push(`${counted(hidden, "unused machine")} not shown`);
  return parts.join(" · ");
}

const isShown = (view, row) =>
  view.showsUnused || row.operations.length > 0 || row.idle > 0 || row.machine.outages.length > 0;

/** Draws the chart, and returns its panels. */
function drawGantt(view, width) {
  const layout = ganttLayout(view, width, view.schedule.rows);
  const [panels, blocks] = [[], view.schedule.power ? [powerBlock(view, layout)] : []];
  factories.forEach((name, factory) => {
    if (view.factory !== null && view.factory !== factory) return;
    const all = view.schedule.rows.filter((row) => row.machine.factory === factory);
    const rows = all.filter((row) => isShown(view, row));
    for (let first = 0; first === 0 || first < rows.length; first += PANEL_ROWS) {
      const note = first ? "continued" : factorySummary(view, all, all.length - rows.length);
      const block = html("div", { class: "factory" }, html("h3", {}, html("bdi", {}, brief(name)), " ", html("small", {}, note)));
      if (rows.length) {
        panels.push(new Panel(view, layout, rows.slice(first, first + PANEL_ROWS)));
        block.append(panels.at(-1).chart);
      }
      blocks.push(block);
    }
  });
  replace(byId("gantt"), blocks);
  return panels;
}
