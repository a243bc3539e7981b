// What the pointer does in the Gantt chart: details on hover, a click to follow a job, a drag to zoom.

function describeOperation(view, event, operation) {
  const { job, machine, start, end, duration, energy, level, leaves, fromFamily } = operation;
  const family = data.families && brief(data.families[job]);
  const rows = [
    family && ["Family", isChangeover(operation) ? `${brief(fromFamily)} → ${family}` : family],
    ["Machine", brief(machine.name)],
    ["Stage", brief(stages[machine.stage])],
    ["Factory", brief(factories[machine.factory])],
    machine.speeds.length > 1 && !isChangeover(operation) && ["Level", `${level} (speed ${number(machine.speeds[level])})`],
    ["Start", momentText(view.origin, start)],
    operation.was && ["Moved from", `${brief(operation.was.machine.name)}, ${momentText(view.origin, operation.was.start)}`],
    ["End", momentText(view.origin, end)],
    ["Duration", timeText(duration)],
    pausedTime(operation) && ["Paused", timeText(pausedTime(operation))],
    leaves > end && ["Blocked", `until ${momentText(view.origin, leaves)}`],
    (orders?.[job][0] ?? null) !== null && ["Due", momentText(view.origin, orders[job][0])],
    operation.isLate && ["Late by", timeText(view.schedule.lateness[job])],
    hasEnergy && ["Energy", energyText(energy)],
  ].filter(Boolean);
  const status = operation.isPast ? (end <= replan.now ? "Finished." : "Running now.") : "";
  showTooltip(event, `${isChangeover(operation) ? "Changeover for " : ""}${brief(jobs[job])}`, rows, status);
}

function describeMachine(view, event, row, closure) {
  const moment = (time) => momentText(view.origin, time);
  const outage = ([start, end]) => ["Down", `from ${moment(start)} ${end === null ? "for good" : `to ${moment(end)}`}`];
  showTooltip(event, brief(row.machine.name), [
    ["Stage", brief(stages[row.machine.stage])],
    ["Busy", `${timeText(row.busy)} (${percent(utilisation(row, view.schedule))})`],
    ...(row.changeoverTime > 0 ? [["Changeovers", timeText(row.changeoverTime)]] : []),
    ...(row.blocked > 0 ? [["Blocked", timeText(row.blocked)]] : []),
    ...(hasEnergy ? energyParts.map(([key, name]) => [`${name} energy`, energyText(row[key])]) : []),
    ...(closure ? [["Closed", `from ${moment(closure[0])} to ${moment(closure[1])}`]] : []),
    ...(row.machine.available > 0 ? [["Available", `from ${moment(row.machine.available)}`]] : []),
    ...row.machine.outages.map(outage),
  ]);
}

function listen(panel, { onFollow, onZoom }) {
  const { chart, view, layout } = panel;
  let drag = null;
  let traced = null;

  const preview = (job) => {
    if (view.job === null && job !== traced) panel.trace(job);
    traced = job;
  };
  const endDrag = () => {
    drag?.brush?.remove();
    drag = null;
  };

  chart.onpointerdown = (event) => {
    if (event.button !== 0) return;
    drag = { from: panel.at(event).time, brush: null };
    chart.setPointerCapture(event.pointerId);
  };
  chart.onpointermove = (event) => {
    const { row, isInside, operation, time } = panel.at(event);
    if (drag && (drag.brush || Math.abs(layout.x(time) - layout.x(drag.from)) > 6)) {
      drag.window = [Math.min(drag.from, time), Math.max(drag.from, time)];
      drag.brush?.remove();
      drag.brush = panel.span(...drag.window, AXIS_HEIGHT, panel.bottom - AXIS_HEIGHT, { class: "brush" });
      if (drag.brush) chart.append(drag.brush);
      return hideTooltip();
    }
    chart.classList.toggle("over", operation !== undefined);
    preview(operation?.job ?? null);
    const isDown = row?.machine.outages.some(([start, end]) => time >= start && time <= (end ?? Infinity));
    const closure = isInside && row?.machine.closures.find(([start, end]) => time >= start && time < end);
    if (operation) describeOperation(view, event, operation);
    else if (row && (!isInside || isDown || closure)) describeMachine(view, event, row, closure);
    else hideTooltip();
  };
  chart.onpointerup = (event) => {
    if (drag === null) return;
    const range = drag.window;
    endDrag();
    if (!range) {
      const job = panel.at(event).operation?.job ?? null;
      onFollow(job === view.job ? null : job);
    } else if (range[1] - range[0] > range[1] * 1e-9) onZoom(range);
  };
  chart.onpointercancel = endDrag;
  chart.onpointerleave = () => {
    preview(null);
    hideTooltip();
  };
}

/** Marks the job that is followed in every panel, and spells out its route. */
function drawRoute(view, panels) {
  for (const panel of panels) panel.trace(view.job);
  byId("gantt").classList.toggle("following", view.job !== null);
  byId("job").value = view.job ?? "";
  byId("route").hidden = view.job === null;
  if (view.job === null) return;
  const route = view.schedule.routes[view.job];
  const step = (operation) =>
    html("li", {}, html("bdi", {}, brief(operation.machine.name)), " ", html("span", {}, spanText(view.origin, operation)));
  const place = route.length ? [" in ", html("bdi", {}, brief(factories[route[0].machine.factory]))] : " skips every stage";
  replace(byId("route"), html("b", {}, html("bdi", {}, brief(jobs[view.job]))), place, html("ol", {}, route.map(step)));
}
