// Where the energy goes, and how busy the machines are.

const nameCell = (tag, name) => html(tag, { class: "text", title: name }, name);

/** A bar in parts, each given as [its class, its share of the whole width]. */
function meter(parts) {
  const part = ([name, share]) => html("i", { class: name, style: `width: ${100 * (share || 0)}%` });
  return html("td", { class: "wide" }, html("div", { class: "meter" }, parts.map(part)));
}

/** Factories down and stages across. A cell has all its energy, and under that the parts of it that are not work. */
function drawEnergyTable({ rows }) {
  const add = (cells) => Object.fromEntries(["working", "changing", "idle"].map((key) => [key, sum(cells, (cell) => cell[key])]));
  const parts = energyParts.length > 1 ? energyParts : [];
  const groups = factories.map(() => stages.map(() => []));
  for (const row of rows) groups[row.machine.factory][row.machine.stage].push(row);
  const grid = groups.map((line) => line.map(add));
  const [byFactory, byStage] = [grid.map(add), stages.map((_, stage) => add(grid.map((line) => line[stage])))];
  const [largestCell, largestFactory] = [greatest(grid.flat(), totalEnergy), greatest(byFactory, totalEnergy)];
  const format = columnFormat(largestCell * units.energyScale);
  const figure = (value) => format(value * units.energyScale);

  const included = (sums) => ([key, name]) =>
    sums[key] > 0 ? html("small", { class: key }, `incl. ${figure(sums[key])} ${name.toLowerCase()}`) : null;
  const cell = (sums, attributes = {}) => html("td", attributes, figure(totalEnergy(sums)), parts.slice(1).map(included(sums)));
  const shaded = (sums) => cell(sums, { style: `background: rgb(31 102 179 / ${(0.24 * totalEnergy(sums)) / largestCell || 0})` });
  const totals = (sums) => [
    ...parts.map(([key]) => html("td", {}, figure(sums[key]))),
    html("td", { class: "total" }, figure(totalEnergy(sums))),
  ];
  const line = (name, factory) => {
    const sums = byFactory[factory];
    const share = meter(energyParts.map(([key]) => [key, sums[key] / largestFactory]));
    return html("tr", {}, nameCell("th", name), grid[factory].map(shaded), totals(sums), share);
  };
  const titles = ["Factory", ...stages, ...parts.map(([, name]) => name), "Total", ""];
  replace(
    byId("energy-table"),
    html("thead", {}, html("tr", {}, titles.map((title) => html("th", { title }, title)))),
    html("tbody", {}, factories.map(line)),
    html("tfoot", {}, html("tr", {}, html("th", {}, "Total"), byStage.map((sums) => cell(sums)), totals(add(byFactory)))),
  );
}

/** On paper there is no hovering, so each machine's jobs are spelt out with their times. */
function sequenceLine(view, row, colspan) {
  const steps = activities(row).map((activity) => {
    const name = isChangeover(activity) ? `Change to ${brief(data.families[activity.job])}` : brief(jobs[activity.job]);
    const level = activity.level ? ` at level ${activity.level}` : "";
    return html("span", {}, html("bdi", {}, name), ` ${spanText(view.origin, activity)}${level}`);
  });
  return html("tr", { class: "sequence" }, html("td", { colspan }, steps));
}

function drawMachineTable(view) {
  const { schedule } = view;
  const rows = schedule.rows.filter((row) => isShown(view, row) && (view.factory ?? row.machine.factory) === row.machine.factory);
  const time = rows.every((row) => [row.busy, row.changeoverTime, row.blocked].every(Number.isInteger)) ? number : columnFormat(schedule.point.makespan);
  const energy = columnFormat(greatest(rows, totalEnergy) * units.energyScale);
  const figures = [
    ["Jobs", (row) => number(row.operations.length)],
    [heading("Busy", units.time), (row) => time(row.busy)],
    hasChangeovers && [heading("Changeovers", units.time), (row) => time(row.changeoverTime)],
    hasBlocking && [heading("Blocked", units.time), (row) => time(row.blocked)],
    ...energyParts.map(([key, name]) => hasEnergy && [heading(`${name} energy`, units.energy), (row) => energy(row[key] * units.energyScale)]),
    ["Utilisation", (row) => percent(utilisation(row, schedule))],
  ].filter(Boolean);
  const line = (row) => {
    const names = [factories[row.machine.factory], stages[row.machine.stage], row.machine.name];
    const values = figures.map(([, value]) => html("td", {}, value(row)));
    const main = html("tr", {}, names.map((name) => nameCell("td", name)), values, meter([["working", utilisation(row, schedule)]]));
    return html("tbody", {}, main, view.isPrinting && row.operations.length ? sequenceLine(view, row, titles.length) : null);
  };
  const titles = [
    ...["Factory", "Stage", "Machine"].map((title) => nameCell("th", title)),
    ...figures.map(([title]) => html("th", {}, title)),
    html("th"),
  ];
  replace(byId("machine-table"), html("thead", {}, html("tr", {}, titles)), rows.map(line));
}

/** The orders that have a due date: the latest first, then by that date. */
function drawOrderTable(view, onFollow) {
  const { routes, lateness } = view.schedule;
  const dated = orders.map(([due, weight], job) => ({ job, due, weight })).filter(({ job, due }) => due !== null && routes[job].length);
  dated.sort((one, other) => lateness[other.job] - lateness[one.job] || one.due - other.due);
  const hasWeights = dated.some(({ weight }) => weight !== 1);
  const line = ({ job, due, weight }) => {
    const [last, late] = [routes[job].at(-1), lateness[job]];
    const figures = [...(hasWeights ? [number(weight)] : []), momentText(view.origin, due), momentText(view.origin, last.end)];
    const cells = [...figures, late ? hoursText(late) || timeText(late) : "on time"].map((text) => html("td", {}, text));
    const row = html("tr", { class: late ? "overdue" : "" }, nameCell("td", jobs[job]), nameCell("td", factories[last.machine.factory]), cells);
    row.onclick = () => onFollow(job);
    return row;
  };
  const titles = [...(hasWeights ? ["Weight"] : []), "Due", "Ends", "Late by"].map((title) => html("th", {}, title));
  const head = html("tr", {}, ["Order", "Factory"].map((title) => nameCell("th", title)), titles);
  replace(byId("order-table"), html("thead", {}, head), html("tbody", {}, dated.map(line)));
}

/** After a replan: a row for each rung, which shows it. */
function drawLadder(view, onChoose) {
  const [titles, ...rows] = data.ladder;
  const line = ([number, ...cells], index) => {
    const button = html("button", { "aria-pressed": rungs[index] === view.schedule.point }, `Rung ${number}`);
    const row = html("tr", {}, html("td", { class: "text" }, button), cells.map((text) => html("td", {}, text)));
    row.onclick = () => onChoose(rungs[index]);
    return row;
  };
  const head = html("tr", {}, ["", ...titles.slice(1)].map((title) => html("th", {}, title)));
  replace(byId("ladder-table"), html("thead", {}, head), html("tbody", {}, rows.map(line)));
}
