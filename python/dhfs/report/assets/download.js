// The chosen schedule as a CSV file, the same as `dhfs pick` writes.

const csvField = (value) => (/[",\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);

function scheduleCsv({ schedule, origin }) {
  const columns = { ...data.csv.columns, ...(origin === null ? {} : data.csv.clockColumns) };
  // Python has already decided which names a spreadsheet would run as formulas.
  const guarded = new Map(data.csv.guarded);
  const text = (name) => csvField(guarded.get(name) ?? name);
  const stamp = (time) => clockDate(origin, time).toISOString().slice(0, 19).replace("T", " ") + offsetText(time);
  const tidy = (value) => Number(value.toPrecision(12));
  const line = (activity) => {
    const { job, machine, energy } = activity;
    const cells = {
      ...activity,
      factory: text(factories[machine.factory]),
      stage: text(stages[machine.stage]),
      machine: text(machine.name),
      job: text(jobs[job]),
      activity: isChangeover(activity) ? "changeover" : "operation",
      fromFamily: text(activity.fromFamily ?? ""),
      family: text(data.families?.[job] ?? ""),
      due: orders?.[job][0],
      late: tidy(schedule.lateness?.[job] ?? 0),
      paused: tidy(pausedTime(activity)),
      [isChangeover(activity) ? "changing" : "working"]: tidy(energy * units.energyScale),
      ...(origin === null ? {} : { startTime: stamp(activity.start), endTime: stamp(activity.end) }),
    };
    return Object.keys(columns).map((key) => cells[key]);
  };
  const lines = [Object.values(columns).map(csvField), ...schedule.rows.flatMap((row) => activities(row).map(line))];
  // Without the byte order mark, Excel garbles names that are not ASCII.
  return `\ufeff${lines.map((fields) => `${fields.join(",")}\r\n`).join("")}`;
}

function download(view) {
  const { rung, number } = view.schedule.point;
  const href = URL.createObjectURL(new Blob([scheduleCsv(view)], { type: "text/csv" }));
  html("a", { href, download: `${rung ? `rung-${rung}` : `schedule-${number}`}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
