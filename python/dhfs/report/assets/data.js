// The result, as payload.py packed it. A schedule is unpacked only when it is shown.

const data = JSON.parse(byId("data").textContent);
const { jobs, stages, factories, machines, points, rungs, units, replan, pair, orders } = data;
const isDated = pair.time === "tardiness";

const ARRAYS = { uint8: Uint8Array, uint16: Uint16Array, uint32: Uint32Array, float64: Float64Array };

function unpack([type, base64]) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new ARRAYS[type](bytes.buffer);
}

const unpackAll = (arrays) => Object.fromEntries(Object.entries(arrays).map(([name, packed]) => [name, unpack(packed)]));

const pairs = unpackAll(data.pairs);
const followed = data.followed && unpackAll(data.followed);
const measured = (point) => ({ time: point[pair.time], consumption: point[pair.consumption] });
points.forEach((point, index) => Object.assign(point, { number: index + 1, ...measured(point) }));
rungs.forEach((point, index) => Object.assign(point, { rung: index + 1, ...measured(point) }));
const embedded = points.filter((point) => point.schedule);
const hasEnergy = points.some((point) => point.energy > 0) || machines.some((machine) => machine.hasPower);
const hasIdle = machines.some((machine) => machine.hasIdlePower);
const [hasChangeovers, hasBlocking, hasLevels] = ["activity", "leaves", "level"].map((key) => key in data.csv.columns);
for (const machine of machines) machine.closures = data.calendars[machine.calendar] ?? [];

// The parts of the energy that this plant has, each with its key in a row.
const energyParts = [["working", "Working"], hasChangeovers && ["changing", "Changeover"], hasIdle && ["idle", "Idle"]].filter(Boolean);
const totalEnergy = ({ working, changing, idle }) => working + changing + idle;

const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const greatest = (items, value) => items.reduce((most, item) => Math.max(most, value(item)), 0);

/** A point's schedule: `rows` has each machine with its operations and sums, and `routes` each job's operations. */
function scheduleOf(point) {
  const { pair: entries, idle, lateness, powerTimes, power, moved, ...times } = unpackAll(point.schedule);
  const sums = { busy: 0, changeoverTime: 0, blocked: 0, working: 0, changing: 0 };
  const rows = machines.map((machine, index) => ({ machine, operations: [], ...sums, idle: idle[index] }));
  const routes = jobs.map(() => []);
  entries.forEach((entry, index) => {
    const row = rows[pairs.machine[entry]];
    const [job, start, duration] = [pairs.job[entry], times.start[index], pairs.duration[entry]];
    const end = times.end?.[index] ?? start + duration;
    const operation = {
      job,
      machine: row.machine,
      start,
      end,
      duration,
      energy: pairs.energy[entry],
      level: pairs.level[entry],
      leaves: times.leaves?.[index] ?? end,
      changeover: times.changeover?.[index] > 0 ? changeoverOf(times, index, job, row.machine) : null,
      isLate: lateness?.[job] > 0,
      isPast: replan !== null && start < replan.now,
      was: moved?.[index] ? { machine: machines[followed.machine[index] - 1], start: followed.start[index] } : null,
    };
    row.operations.push(operation);
    row.busy += duration;
    row.working += operation.energy;
    row.blocked += operation.leaves - end;
    row.changeoverTime += operation.changeover?.duration ?? 0;
    row.changing += operation.changeover?.energy ?? 0;
    routes[job].push(operation);
  });
  for (const { machine, operations } of rows) {
    operations.sort((one, other) => one.start - other.start || one.end - other.end);
    operations.forEach(({ changeover }, index) => {
      if (changeover) changeover.fromFamily = index ? data.families[operations[index - 1].job] : machine.family;
    });
  }
  rows.sort(({ machine: one }, { machine: other }) => one.factory - other.factory || one.stage - other.stage);
  return { point, rows, routes, lateness, powerTimes, power };
}

function changeoverOf(times, index, job, machine) {
  const [start, end, duration] = [times.changeoverStart[index], times.changeoverEnd[index], times.changeover[index]];
  return { job, machine, start, end, duration, energy: duration * machine.changeoverPower };
}

/** A row's operations, each after its changeover if it has one. */
const activities = (row) => row.operations.flatMap((operation) => (operation.changeover ? [operation.changeover, operation] : [operation]));
const isChangeover = (activity) => "fromFamily" in activity;

function pausedTime({ start, end, duration }) {
  const paused = end - (start + duration);
  return paused > end * data.tolerance ? paused : 0;
}

/** The spans in which an activity is under way, as [start, end]. Closures lie between them. */
function openPieces(activity) {
  const { machine, start, end } = activity;
  const inside = pausedTime(activity) ? machine.closures.filter(([from, to]) => from > start && to < end) : [];
  return [start, ...inside.map(([, to]) => to)].map((from, index) => [from, inside[index]?.[0] ?? end]);
}

const utilisation = (row, { point }) => (point.makespan > 0 ? row.busy / point.makespan : 0);
