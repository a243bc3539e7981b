// The chosen schedule as a CSV file, the same as `dhfs pick` writes.

const csvField = (value) => (/[",\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);

function scheduleCsv({ schedule, origin }) {
  const { columns, clockColumns } = data.csv;
  // Python has already decided which names a spreadsheet would run as formulas.
  const guarded = new Map(data.csv.guarded);
  const text = (name) => csvField(guarded.get(name) ?? name);
  const stamp = (time) => clockDate(origin, time).toISOString().slice(0, 19).replace("T", " ");
  const line = ({ job, machine, start, end, duration, energy }) => [
    ...[factories[machine.factory], stages[machine.stage], machine.name, jobs[job]].map(text),
    ...[start, end, duration, Number((energy * units.energyScale).toPrecision(12))],
    ...(origin === null ? [] : [stamp(start), stamp(end)]),
  ];
  const titles = [...columns, ...(origin === null ? [] : clockColumns)].map(csvField);
  const lines = [titles, ...schedule.rows.flatMap((row) => row.operations.map(line))];
  // Without the byte order mark, Excel garbles names that are not ASCII.
  return `\ufeff${lines.map((fields) => `${fields.join(",")}\r\n`).join("")}`;
}

function download(view) {
  const href = URL.createObjectURL(new Blob([scheduleCsv(view)], { type: "text/csv" }));
  html("a", { href, download: `schedule-${view.schedule.point.number}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
