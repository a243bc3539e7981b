// Where the energy goes, and how busy the machines are.

const nameCell = (tag, name) => html(tag, { class: "text", title: name }, name);

function meter(working, idle = 0) {
  const part = (name, share) => html("i", { class: name, style: `width: ${100 * (share || 0)}%` });
  return html("td", { class: "wide" }, html("div", { class: "meter" }, part("working", working), part("idle", idle)));
}

/** Factories down and stages across. A cell has all its energy, and under that the part of it that is idle. */
function drawEnergyTable({ rows }) {
  const add = (cells) => ({ working: sum(cells, (cell) => cell.working), idle: sum(cells, (cell) => cell.idle) });
  const total = ({ working, idle }) => working + idle;
  const groups = factories.map(() => stages.map(() => []));
  for (const row of rows) groups[row.machine.factory][row.machine.stage].push(row);
  const grid = groups.map((line) => line.map(add));
  const [byFactory, byStage] = [grid.map(add), stages.map((_, stage) => add(grid.map((line) => line[stage])))];
  const [largestCell, largestFactory] = [greatest(grid.flat(), total), greatest(byFactory, total)];
  const format = columnFormat(largestCell * units.energyScale);
  const figure = (value) => format(value * units.energyScale);

  const cell = (sums, attributes = {}) =>
    html("td", attributes, figure(total(sums)), sums.idle > 0 ? html("small", {}, `incl. ${figure(sums.idle)} idle`) : null);
  const shaded = (sums) => cell(sums, { style: `background: rgb(31 102 179 / ${(0.24 * total(sums)) / largestCell || 0})` });
  const totals = (sums) => [
    ...(hasIdle ? [sums.working, sums.idle].map((value) => html("td", {}, figure(value))) : []),
    html("td", { class: "total" }, figure(total(sums))),
  ];
  const line = (name, factory) => {
    const sums = byFactory[factory];
    const share = meter(sums.working / largestFactory, sums.idle / largestFactory);
    return html("tr", {}, nameCell("th", name), grid[factory].map(shaded), totals(sums), share);
  };
  const titles = ["Factory", ...stages, ...(hasIdle ? ["Working", "Idle"] : []), "Total", ""];
  replace(
    byId("energy-table"),
    html("thead", {}, html("tr", {}, titles.map((title) => html("th", { title }, title)))),
    html("tbody", {}, factories.map(line)),
    html("tfoot", {}, html("tr", {}, html("th", {}, "Total"), byStage.map((sums) => cell(sums)), totals(add(byFactory)))),
  );
}

/** On paper there is no hovering, so each machine's jobs are spelt out with their times. */
function sequenceLine(view, row, colspan) {
  const steps = row.operations.map((operation) =>
    html("span", {}, html("bdi", {}, brief(jobs[operation.job])), ` ${spanText(view.origin, operation)}`),
  );
  return html("tr", { class: "sequence" }, html("td", { colspan }, steps));
}

function drawMachineTable(view) {
  const { schedule } = view;
  const rows = schedule.rows.filter((row) => isShown(view, row) && (view.factory ?? row.machine.factory) === row.machine.factory);
  const time = rows.every((row) => Number.isInteger(row.busy)) ? number : columnFormat(schedule.point.makespan);
  const energy = columnFormat(greatest(rows, (row) => row.working + row.idle) * units.energyScale);
  const figures = [
    ["Jobs", (row) => number(row.operations.length)],
    [heading("Busy", units.time), (row) => time(row.busy)],
    hasEnergy && [heading("Working energy", units.energy), (row) => energy(row.working * units.energyScale)],
    hasIdle && [heading("Idle energy", units.energy), (row) => energy(row.idle * units.energyScale)],
    ["Utilisation", (row) => percent(utilisation(row, schedule))],
  ].filter(Boolean);
  const line = (row) => {
    const names = [factories[row.machine.factory], stages[row.machine.stage], row.machine.name];
    const values = figures.map(([, value]) => html("td", {}, value(row)));
    const main = html("tr", {}, names.map((name) => nameCell("td", name)), values, meter(utilisation(row, schedule)));
    return html("tbody", {}, main, view.isPrinting && row.operations.length ? sequenceLine(view, row, titles.length) : null);
  };
  const titles = [
    ...["Factory", "Stage", "Machine"].map((title) => nameCell("th", title)),
    ...figures.map(([title]) => html("th", {}, title)),
    html("th"),
  ];
  replace(byId("machine-table"), html("thead", {}, html("tr", {}, titles)), rows.map(line));
}
