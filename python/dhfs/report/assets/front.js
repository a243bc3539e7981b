// The chart of the front: one dot a schedule, over the region that is proven impossible.

/** A range with a margin, and with some width even if all values are equal. */
function padded(values, before, after) {
  const high = values.reduce((most, value) => Math.max(most, value));
  const low = values.reduce((least, value) => Math.min(least, value));
  const span = high - low > Math.abs(high) * 1e-9 ? high - low : Math.abs(high) * 0.1 || 1;
  return [Math.max(low > 0 ? 0 : -Infinity, low - before * span), high + after * span];
}

function frontAxes(width, height) {
  const known = (values) => values.filter((value) => value !== null);
  const [before, after] = points.length > 1 ? [0.06, 0.08] : [0.5, 0.8];
  const roomForName = Math.min(60 / width, 0.1);
  const times = padded(known([data.timeBound, ...[...points, ...rungs].map((point) => point.time)]), before, after + roomForName);
  const shown = [...points, ...rungs].flatMap(({ consumption, bound }) => [consumption, bound === null ? null : Math.max(bound, data.lowestShown)]);
  const consumptions = padded(known(shown), before, after);
  const levels = ticks(consumptions[0] * CONSUMPTION.scale, consumptions[1] * CONSUMPTION.scale, height / 40);
  const left = 32 + greatest(levels, (tick) => textWidth(tick.text, "12px"));
  const box = { left, right: width - 14, top: 8, bottom: height - 42 };
  const x = scale(times, [box.left, box.right]);
  const y = scale(consumptions, [box.bottom, box.top]);

  const title = (text, room, place) => svg("text", { "text-anchor": "middle", ...place }, fitted(text, room, "12px"));
  const marks = [
    title(heading(TIME.title, TIME.unit), width - left, { x: (left + box.right) / 2, y: height - 4 }),
    title(heading(CONSUMPTION.title, CONSUMPTION.unit), box.bottom, { transform: `translate(12 ${box.bottom / 2}) rotate(-90)` }),
  ];
  for (const { value, text } of ticks(...times, (width - left) / 80)) {
    marks.push(svg("path", { class: "grid", d: `M${x(value)} ${box.top}V${box.bottom}` }));
    marks.push(svg("text", { x: x(value), y: box.bottom + 17, "text-anchor": "middle" }, text));
  }
  for (const { value, text } of levels) {
    const level = y(value / CONSUMPTION.scale);
    marks.push(svg("path", { class: "grid", d: `M${left} ${level}H${box.right}` }));
    marks.push(svg("text", { x: left - 8, y: level + 4, "text-anchor": "end" }, text));
  }
  return { box, x, y, marks };
}

/** The union of all that the bounds rule out. Each holds up to its own point's time, and no further. */
function impossibleRegion({ box, x, y }) {
  const wall = data.timeBound === null ? box.left : x(data.timeBound);
  let edge = `M${wall} ${box.top}`;
  for (const [time, consumption] of data.boundSteps) edge += `V${Math.min(y(consumption), box.bottom)}H${x(time)}`;
  edge += `V${box.bottom}`;
  return [
    svg("path", { class: "bound", d: `${edge}H${box.left}V${box.top}Z` }),
    svg("path", { class: "bound-edge", d: edge }),
  ];
}

/** Above and to the right of a front there is never another point, so the names go there. */
function landmarkMarks({ box, x, y }) {
  let floor = -Infinity;
  return data.landmarks.flatMap(({ index, name }) => {
    const [cx, cy] = [x(points[index].time), y(points[index].consumption)];
    floor = Math.max(cy - 11, floor + 14, box.top + 10);
    const left = Math.min(cx + 8, box.right + 12 - textWidth(name, "600 13px"));
    return [svg("circle", { class: "landmark", cx, cy, r: 5 }), svg("text", { class: "name", x: left, y: floor }, name)];
  });
}

function limitLine({ box, x, y }, limit) {
  if (limit === null) return null;
  const isTime = limit.objective === "time";
  const at = isTime ? x(limit.value) : y(limit.value);
  if (isTime ? at < box.left || at > box.right : at < box.top || at > box.bottom) return null;
  return svg("path", { class: "limit", d: isTime ? `M${at} ${box.top}V${box.bottom}` : `M${box.left} ${at}H${box.right}` });
}

function drawFront(view, width, onChoose) {
  const height = clamp(width * 0.55, 260, 400);
  const axes = frontAxes(width, height);
  const { box, x, y } = axes;
  const centre = (point) => ({ cx: x(point.time), cy: y(point.consumption) });
  const radius = points.length > 150 ? 2 : points.length > 40 ? 3 : 4;
  const dot = (point) =>
    svg("circle", { class: point.schedule ? "point" : "point absent", r: radius, "data-point": point.number, ...centre(point) });
  const stairs = points.map(centre).map(({ cx, cy }, index) => (index ? `H${cx}V${cy}` : `M${cx} ${cy}`));
  const chosen = centre(view.schedule.point);
  const near = svg("circle", { class: "near", r: 7, visibility: "hidden" });
  const chart = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}` },
    axes.marks,
    data.timeBound !== null || data.boundSteps.length ? impossibleRegion(axes) : null,
    svg("path", { class: "stairs", d: stairs.join("") }),
    svg("path", { class: "guide", d: `M${box.left} ${chosen.cy}H${chosen.cx}V${box.bottom}` }),
    limitLine(axes, view.limit),
    points.filter((point) => !point.schedule).map(dot),
    embedded.map(dot),
    landmarkMarks(axes),
    svg("circle", { class: "chosen", r: 8, ...chosen }),
    near,
  );

  // The nearest dot answers, since dots on a crowded front are too small to hit.
  const nearest = (event) => {
    const at = pointerIn(chart, event);
    const distance = (point) => Math.hypot(x(point.time) - at.x, y(point.consumption) - at.y);
    return embedded.reduce((best, point) => (distance(point) < distance(best) ? point : best));
  };
  chart.onpointermove = (event) => {
    const point = nearest(event);
    filled(near, { visibility: "visible", ...centre(point) }, []);
    const figures = [[TIME.title, TIME.text(point.time)], [CONSUMPTION.title, CONSUMPTION.text(point.consumption)]];
    showTooltip(event, `Schedule ${point.number}`, figures, `${point.sentence} ${point.changes}`);
  };
  chart.onpointerleave = () => {
    near.setAttribute("visibility", "hidden");
    hideTooltip();
  };
  // A click has whole-pixel coordinates in some browsers, too coarse to tell close dots apart.
  chart.onpointerup = (event) => event.button === 0 && onChoose(nearest(event));
  replace(byId("front"), chart);
}
