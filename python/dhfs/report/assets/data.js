// The result, as payload.py packed it. A schedule is unpacked only when it is shown.

const data = JSON.parse(byId("data").textContent);
const { jobs, stages, factories, machines, points, units, replan } = data;

const ARRAYS = { uint8: Uint8Array, uint16: Uint16Array, uint32: Uint32Array, float64: Float64Array };

function unpack([type, base64]) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new ARRAYS[type](bytes.buffer);
}

const pairs = Object.fromEntries(Object.entries(data.pairs).map(([name, packed]) => [name, unpack(packed)]));
points.forEach((point, index) => (point.number = index + 1));
const embedded = points.filter((point) => point.schedule);
const hasEnergy = points.some((point) => point.energy > 0) || machines.some((machine) => machine.hasPower);
const hasIdle = machines.some((machine) => machine.hasIdlePower);

const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const greatest = (items, value) => items.reduce((most, item) => Math.max(most, value(item)), 0);

/** A point's schedule: `rows` has each machine with its operations and sums, and `routes` each job's operations. */
function scheduleOf(point) {
  const [pair, start, idle] = [point.schedule.pair, point.schedule.start, point.schedule.idle].map(unpack);
  const rows = machines.map((machine, index) => ({ machine, operations: [], busy: 0, working: 0, idle: idle[index] }));
  const routes = jobs.map(() => []);
  pair.forEach((entry, index) => {
    const row = rows[pairs.machine[entry]];
    const duration = pairs.duration[entry];
    const operation = {
      job: pairs.job[entry],
      machine: row.machine,
      start: start[index],
      end: start[index] + duration,
      duration,
      energy: pairs.energy[entry],
      isPast: replan !== null && start[index] < replan.now,
    };
    row.operations.push(operation);
    row.busy += duration;
    row.working += operation.energy;
    routes[operation.job].push(operation);
  });
  for (const row of rows) row.operations.sort((one, other) => one.start - other.start || one.end - other.end);
  rows.sort(({ machine: one }, { machine: other }) => one.factory - other.factory || one.stage - other.stage);
  return { point, rows, routes };
}

const utilisation = (row, { point }) => (point.makespan > 0 ? row.busy / point.makespan : 0);
