// Numbers, times and energies as text, and back. units.py does the same for the terminal and the files.

const FIVE_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 5 });
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const NINE_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 9 });
const [DAY, WEEKDAY, HOUR] = [
  { weekday: "short", day: "numeric", month: "short" },
  { weekday: "short" },
  { hour: "2-digit", minute: "2-digit", hourCycle: "h23" },
].map((parts) => new Intl.DateTimeFormat("en-GB", { ...parts, timeZone: "UTC" }));

const isExtreme = (value) => value !== 0 && (Math.abs(value) < 1e-6 || Math.abs(value) >= 1e15);

function number(value) {
  if (isExtreme(value)) return Number(value.toPrecision(5)).toExponential();
  return (Math.abs(value) >= 1e4 ? WHOLE : FIVE_DIGITS).format(value);
}

const withUnit = (text, unit) => (unit ? `${text} ${unit}` : text);
const heading = (title, unit) => (unit ? `${title} (${unit})` : title);
const timeText = (value) => withUnit(number(value), units.time);
const energyText = (value) => withUnit(number(value * units.energyScale), units.energy);
const money = (value) =>
  Math.abs(value) < 0.1 ? number(value) : Math.abs(value) < 1000 ? value.toFixed(2).replace(/\.00$/, "") : number(Math.round(value));
const costText = (value) => `${units.currency} ${money(value)}`.trim();

// How each objective is shown: values are multiplied by `scale`, and are then in `unit`.
const MEASURES = {
  makespan: { title: "Makespan", unit: units.time, scale: 1, text: timeText },
  tardiness: { title: "Tardiness", unit: units.time, scale: 1, text: timeText },
  energy: { title: "Energy", unit: units.energy, scale: units.energyScale, text: energyText },
  cost: { title: "Cost", unit: units.currency, scale: 1, text: costText },
};
const [TIME, CONSUMPTION] = [MEASURES[pair.time], MEASURES[pair.consumption]];

const percent = (share) => `${Math.round(100 * share)}%`;
const counted = (count, one, many = `${one}s`) => `${WHOLE.format(count)} ${count === 1 ? one : many}`;

/** Formats a column of figures with one number of decimals, so that their digits line up. */
function columnFormat(largest) {
  if (isExtreme(largest) || largest === 0) return number;
  const decimals = clamp(3 - Math.floor(Math.log10(largest)), 0, 9);
  return new Intl.NumberFormat("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals }).format;
}

/** Such as "21 h 40 min", where that is easier to grasp than the plain figure; otherwise "". */
function hoursText(value) {
  const minutes = Math.round((value * units.seconds) / 60);
  if (units.seconds >= 3600 || minutes < 90 || minutes > 1e7) return "";
  return `${WHOLE.format(Math.floor(minutes / 60))} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

// `origin` is the clock time of time 0, in milliseconds. It is handled as UTC, so that the reader's time zone does not
// shift it. The plant's own changes of the clocks come with the data.
const secondsAhead = (value) => data.clock?.changes.findLast(([time]) => time <= value)?.[1] ?? 0;
const clockDate = (origin, value) => new Date(origin + (Math.round(value * units.seconds) + secondsAhead(value)) * 1000);

/** The offset, such as "+02:00", of a clock time that comes twice. Any other has "". */
function offsetText(value) {
  const second = (time) => Math.round(time * units.seconds);
  return data.clock?.doubled.find(([from, to]) => second(from) <= second(value) && second(value) < second(to))?.[2] ?? "";
}

/** The time of the schedule at which the clock shows a date, given in milliseconds. */
function timeOfDate(origin, date) {
  const plain = (date - origin) / 1000 / units.seconds;
  return plain - secondsAhead(plain - secondsAhead(plain) / units.seconds) / units.seconds;
}

function momentText(origin, value) {
  if (origin === null) return timeText(value);
  const date = clockDate(origin, value);
  return `${DAY.format(date)} ${HOUR.format(date)}${offsetText(value)}`;
}

/** Such as "120–165" or "Mon 08:00–08:45". */
function spanText(origin, { start, end }) {
  if (origin === null) return `${number(start)}–${number(end)}`;
  const [from, to] = [start, end].map((time) => clockDate(origin, time));
  return `${WEEKDAY.format(from)}\u00a0${HOUR.format(from)}${offsetText(start)}–${HOUR.format(to)}${offsetText(end)}`;
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const count = clamp(Math.floor(high / step + 1e-9) - first + 1, 0, 100);
  return Array.from({ length: count }, (_, index) => (first + index) * step + 0);
}

/** At most about `count` round values from `low` to `high`, each with its text. */
function ticks(low, high, count) {
  const least = (high - low) / Math.max(count, 2);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= least);
  const text = (value) => (isExtreme(value) ? number(value) : NINE_DIGITS.format(value));
  return multiples(low, high, step).map((value) => ({ value, text: text(value) }));
}

const CLOCK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440];

function clockTicks(origin, low, high, count) {
  const [first, last] = [low, high].map((value) => (origin / 1000 + value * units.seconds + secondsAhead(value)) / 60);
  const least = (last - first) / Math.max(count, 2);
  const step = CLOCK_MINUTES.find((size) => size >= least) ?? Math.ceil(least / 1440) * 1440;
  return multiples(first, last, step).map((minute) => {
    const value = timeOfDate(origin, minute * 60000);
    const date = clockDate(origin, value);
    const text = step >= 1440 ? DAY.format(date) : `${WEEKDAY.format(date)} ${HOUR.format(date)}${offsetText(value)}`;
    return { value, text };
  });
}

/** Reads "1250.5", "1,250.5" (as this page writes it) or "1250,5". NaN if it is none of them. */
function readNumber(text) {
  const isGrouped = /^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text);
  const plain = isGrouped ? text.replaceAll(",", "") : text.replace(",", ".");
  return /^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(plain) ? Number(plain) : NaN;
}

/** Reads a number and, after it, one of the units in `sizes` or none. */
function readQuantity(text, sizes) {
  const [, digits, unit] = text.trim().toLowerCase().match(/^(.*[\d.])?\s*(.*)$/s);
  return readNumber(digits ?? "") * (unit ? (sizes.get(unit) ?? NaN) : 1);
}

function readTime(text) {
  const known = units.seconds ? Object.entries(data.seconds) : [];
  const sizes = new Map(known.map(([unit, seconds]) => [unit, seconds / units.seconds]));
  sizes.set(units.time.toLowerCase(), 1);
  const clock = text.match(/^\s*(\d+):([0-5]\d)\s*$/);
  return readQuantity(clock ? `${clock[1] * 60 + Number(clock[2])} min` : text, sizes);
}

const readEnergy = (text) => readQuantity(text, new Map([[units.energy.toLowerCase(), 1]])) / units.energyScale;

/** Reads a date such as "2027-03-05 14:00", or the time since the start. */
function readMoment(origin, text) {
  const date = text.match(/^\s*(\d{4}-\d\d-\d\d)[ T](\d\d?):(\d\d)\s*$/);
  if (date === null || origin === null) return readTime(text);
  return timeOfDate(origin, Date.parse(`${date[1]}T${date[2].padStart(2, "0")}:${date[3]}Z`));
}

function readCost(text) {
  const plain = text.toLowerCase().replace(units.currency.toLowerCase(), "").trim();
  return plain.startsWith("-") ? -readNumber(plain.slice(1)) : readNumber(plain);
}
