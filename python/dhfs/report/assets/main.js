// The state of the page, and the controls that change it.

// The width of a landscape page, in CSS pixels.
const PRINT_WIDTH = 1000;

const view = {
  schedule: null,
  limit: null, // the typed limit on "time" or "consumption": { objective, value }
  job: null,
  factory: null,
  window: null, // the span of time that the Gantt chart is zoomed to
  origin: data.clock && Date.parse(`${data.clock.origin}Z`), // the clock time of time 0
  showsUnused: machines.length <= 60,
  isPrinting: false,
};
let panels = [];

function drawPanel() {
  const { point, rows } = view.schedule;
  const figure = (value, unit) => [number(value), " ", html("small", {}, unit)];
  const share = columnFormat(point.energy * units.energyScale);
  const part = ([key, name]) => `${share(sum(rows, (row) => row[key]) * units.energyScale)} ${name.toLowerCase()}`;
  const texts = {
    point: point.rung ? `Rung ${point.rung} of ${rungs.length}` : points.length > 1 ? `Schedule ${point.number} of ${points.length}` : "The schedule found",
    ...Object.fromEntries(Object.entries(MEASURES).map(([name, { scale, unit }]) => [name, figure((point[name] ?? 0) * scale, unit)])),
    cost: [money(point.cost ?? 0), " ", html("small", {}, units.currency)],
    "tardiness-aside": orders ? `${counted(view.schedule.lateness.filter(Boolean).length, "order")} late` : "",
    "makespan-aside": view.origin === null ? hoursText(point.makespan) : `ends ${momentText(view.origin, point.makespan)}`,
    "energy-aside": energyParts.length > 1 ? energyParts.map(part).join("\n") : "",
    sentence: point.sentence,
    changes: point.changes,
    proof: point.proof,
    warnings: [point.pastPrices, ...data.warnings].filter(Boolean).map((warning) => html("p", { class: "notice" }, warning)),
  };
  for (const [id, text] of Object.entries(texts)) replace(byId(id), text);
  for (const button of byId("landmarks").children) {
    button.setAttribute("aria-pressed", points[button.dataset.index] === point);
  }
  byId("previous").disabled = point === embedded[0];
  byId("next").disabled = point === embedded.at(-1);
}

function drawChoice() {
  drawPanel();
  if (rungs.length) drawLadder(view, choose);
  if (hasEnergy) drawFront(view, view.isPrinting ? PRINT_WIDTH - 350 : byId("front").clientWidth, choose);
}

function drawSchedule() {
  panels = drawGantt(view, view.isPrinting ? PRINT_WIDTH : byId("gantt").clientWidth);
  for (const panel of panels) listen(panel, { onFollow: follow, onZoom: zoom });
  drawRoute(view, panels);
  byId("whole").disabled = view.window === null;
}

function draw() {
  drawChoice();
  drawSchedule();
  if (orders) drawOrderTable(view, reveal);
  drawEnergyTable(view.schedule);
  drawMachineTable(view);
}

function change(changes) {
  Object.assign(view, changes);
  draw();
}

function follow(job) {
  view.job = job;
  drawRoute(view, panels);
}

function reveal(job) {
  follow(job);
  document.querySelector("#gantt .path rect")?.scrollIntoView({ block: "nearest" });
}

function zoom(range) {
  view.window = range;
  drawSchedule();
}

function show(point) {
  if (point === view.schedule?.point) return drawChoice();
  change({ schedule: scheduleOf(point), window: null });
}

function say(text, isMet = true) {
  replace(byId("answer"), text).classList.toggle("unmet", !isMet);
}

/** Shows a point that was chosen directly, so that what was typed no longer applies. */
function choose(point) {
  byId("deadline").value = byId("limit").value = "";
  view.limit = null;
  say("");
  show(point);
}

function step(by) {
  choose(embedded[clamp(embedded.indexOf(view.schedule.point) + by, 0, embedded.length - 1)]);
}

/** Answers a typed limit on the `objective` "time" or "consumption", by the rules of `dhfs pick`. */
function ask(objective, text) {
  const [isTime, name] = [objective === "time", pair[objective]];
  byId(isTime ? "limit" : "deadline").value = "";
  const read = { makespan: (typed) => readMoment(view.origin, typed), tardiness: readTime, energy: readEnergy, cost: readCost };
  const value = read[name](text);
  view.limit = Number.isFinite(value) ? { objective, value } : null;
  if (view.limit === null) {
    say(text.trim() ? `Type a number${isTime && units.seconds ? ", or a time such as 8h or 7:30" : ""}.` : "", false);
    return drawChoice();
  }
  const allowed = value + Math.abs(value) * data.tolerance;
  const best = (among) => among.filter((point) => point[objective] <= allowed).at(isTime ? -1 : 0);
  const [answer, inPage] = [best(points), best(embedded)];
  const asked = name === "makespan" ? `ends by ${momentText(view.origin, value)}` : `keeps within ${MEASURES[name].text(value)}`;
  if (answer === undefined) {
    const isImpossible = isTime && data.timeBound > allowed;
    const verdict = isImpossible ? `It is proven that no schedule ${asked}.` : `No schedule that was found ${asked}.`;
    // With all its digits, since the rounded figure may seem to meet the limit.
    const nearest = points.at(isTime ? 0 : -1)[name] * MEASURES[name].scale;
    const verb = { makespan: "ends at", tardiness: "has", energy: "uses", cost: "costs" }[name];
    say(`${verdict} The nearest ${verb} ${NINE_DIGITS.format(nearest)}.`, false);
  } else if (answer === inPage) {
    const bestIn = { makespan: "fastest", tardiness: "least late", energy: "most frugal", cost: "cheapest" };
    say(`The ${bestIn[isTime ? pair.consumption : pair.time]} schedule that ${asked}:`);
  } else {
    const command = `dhfs pick result.json --point ${answer.number}`;
    say(`The best that ${asked} is schedule ${answer.number}, which is not in this page. “${command}” writes it.`, false);
  }
  show(inPage ?? embedded.at(isTime ? 0 : -1));
}

function setOrigin(text) {
  const origin = Date.parse(`${text}Z`);
  const end = clockDate(origin, greatest([...points, ...rungs], (point) => point.makespan));
  change({ origin: text && end.getUTCFullYear() <= 9999 ? origin : null });
}

function fillIn() {
  const texts = {
    facts: data.facts,
    origin: data.origin,
    notices: data.notices.map((notice) => html("p", { class: "notice" }, notice)),
    "deadline-label": heading(isDated ? "Most tardiness" : "Deadline", units.time),
    "limit-label": heading(`${CONSUMPTION.title} limit`, CONSUMPTION.unit),
    "trade-off-title": `${isDated ? "Be on time" : "Finish sooner"}, or ${pair.consumption === "cost" ? "pay less" : "use less energy"}`,
    "where-title": heading("Energy by factory and stage", units.energy),
  };
  for (const [id, text] of Object.entries(texts)) replace(byId(id), text);
  const options = (names) => names.map((name, value) => html("option", { value }, name.slice(0, 120)));
  filled(byId("job"), {}, options(jobs));
  filled(byId("factory"), {}, options(factories));
  for (const [name, index] of Object.entries(data.shortcuts)) {
    const button = html("button", { "data-index": index }, name);
    button.onclick = () => choose(points[index]);
    button.disabled = !points[index].schedule;
    byId("landmarks").append(button);
  }
  const swatch = (colour) => html("i", { class: "key", style: `background: ${data.palette[colour]}` });
  filled(byId("families"), {}, data.familyColours.map(([name, colour]) => html("li", {}, swatch(colour), html("bdi", {}, brief(name)))));
  for (const name of [pair.consumption, pair.time]) byId("figures").prepend(byId(name).parentNode);
  byId("unused").checked = view.showsUnused;
  byId("choice").classList.toggle("alone", !hasEnergy);

  const shown = {
    ".if-energy, #trade-off": hasEnergy,
    "#key-parts": energyParts.length > 1,
    ".if-idle": hasIdle,
    ".if-changeovers": hasChangeovers,
    ".if-blocking": hasBlocking,
    ".if-closures": data.calendars.some((closures) => closures.length),
    ".if-levels": hasLevels,
    ".if-replan": replan !== null,
    ".if-ladder": rungs.length > 0,
    "#steps, #landmarks, #front-hint": points.length > 1,
    "#controls": hasEnergy,
    "#key-absent": embedded.length < points.length,
    ".if-orders": orders !== null,
    ".if-prices": data.prices.length > 0,
    "#key-bound": data.timeBound !== null || data.boundSteps.length > 0,
    "#key-outage": machines.some((machine) => machine.outages.length),
    "#key-late": machines.some((machine) => machine.available > 0),
    "#factory-field": factories.length > 1,
    "#start-field": units.seconds !== null && data.clock === null,
  };
  for (const [selector, isVisible] of Object.entries(shown)) {
    for (const element of document.querySelectorAll(selector)) element.hidden = !isVisible;
  }
}

function connect() {
  const selected = ({ target }) => (target.value === "" ? null : Number(target.value));
  byId("previous").onclick = () => step(-1);
  byId("next").onclick = () => step(1);
  byId("front").onkeydown = (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (by === undefined) return;
    event.preventDefault();
    step(by);
  };
  byId("deadline").oninput = ({ target }) => ask("time", target.value);
  byId("limit").oninput = ({ target }) => ask("consumption", target.value);
  byId("download").onclick = () => download(view);
  byId("print").onclick = () => print();
  byId("job").onchange = (event) => reveal(selected(event));
  byId("factory").onchange = (event) => change({ factory: selected(event) });
  byId("start-at").onchange = ({ target }) => setOrigin(target.value);
  byId("unused").onchange = ({ target }) => change({ showsUnused: target.checked });
  byId("whole").onclick = () => zoom(null);
  addEventListener("keydown", (event) => event.key === "Escape" && follow(null));
  addEventListener("scroll", hideTooltip);
  addEventListener("beforeprint", () => change({ isPrinting: true }));
  addEventListener("afterprint", () => change({ isPrinting: false }));

  let width = byId("gantt").clientWidth;
  addEventListener("resize", () => {
    if (width === byId("gantt").clientWidth) return;
    width = byId("gantt").clientWidth;
    drawChoice();
    drawSchedule();
  });
}

fillIn();
show(rungs[replan?.recommended - 1] ?? points[data.opensWith]);
connect();
