// The prices and the plant's power draw, on the Gantt chart's time axis.

const POWER_HEIGHT = 110;
const PRICE_COLOURS = ["#d9730d", "#7a4fb5", "#1c7549", "#b8322a"];

/** The outline of values that each hold from their time to the next, as far as the window shows them. */
function stepsPath({ low, high, x }, times, values, y) {
  let path = "";
  times.forEach((time, index) => {
    const end = times[index + 1] ?? Infinity;
    if (end > low && time < high) path += `${path ? "V" : `M${x(low)} `}${y(values[index])}H${x(Math.min(end, high))}`;
  });
  return path;
}

function powerBlock(view, layout) {
  const { powerTimes, power } = view.schedule;
  const { width, left, right, low, high, x } = layout;
  const [top, bottom] = [AXIS_HEIGHT + 6, AXIS_HEIGHT + POWER_HEIGHT];
  const tariffs = data.prices.filter((tariff) => view.factory === null || (tariff.factories?.includes(factories[view.factory]) ?? true));
  // Prices are shown for a kWh where the units are known.
  const prices = tariffs.map((tariff) => tariff.prices.map((price) => price / units.energyScale));
  const [cheapest, dearest] = [-greatest(prices.flat(), (price) => -price), greatest(prices.flat(), (price) => price)];
  const peak = greatest(power, (value) => value);
  const peakTime = powerTimes[power.indexOf(peak)];
  const [byPower, byPrice] = [scale([0, peak || 1], [bottom, top]), scale([cheapest, dearest > cheapest ? dearest : 1], [bottom, top])];
  const colour = (index) => PRICE_COLOURS[index % PRICE_COLOURS.length];
  const label = (text, at, y, anchor, name) => svg("text", { class: name, x: at, y: y + 4, "text-anchor": anchor }, text);
  const chart = svg(
    "svg",
    { class: "power-chart", viewBox: `0 0 ${width} ${bottom + 8}` },
    timeAxis(layout, bottom),
    svg("path", { class: "power", d: `${stepsPath(layout, powerTimes, power, byPower)}V${bottom}H${left}Z` }),
    tariffs.map(({ times }, index) => svg("path", { class: "price", stroke: colour(index), d: stepsPath(layout, times, prices[index], byPrice) })),
    peakTime >= low && peakTime <= high ? svg("circle", { class: "peak", cx: x(peakTime), cy: top, r: 3.5 }) : null,
    [0, peak].map((value) => label(withUnit(number(value), value ? units.power : ""), left - 8, byPower(value), "end", "of-power")),
    [cheapest, dearest].map((value) => label(fitted(number(Number(value.toPrecision(3))), 40, "12px"), right + 4, byPrice(value), "start", "of-price")),
  );
  chart.onpointermove = (event) => {
    const time = x.invert(clamp(pointerIn(chart, event).x, left, right));
    const at = (times, values) => values[times.findLastIndex((from) => from <= time)];
    const rows = tariffs.map((tariff, index) => [priceName(tariff), number(at(tariff.times, prices[index]))]);
    showTooltip(event, momentText(view.origin, time), [["Power", withUnit(number(at(powerTimes, power)), units.power)], ...rows]);
  };
  chart.onpointerleave = hideTooltip;

  const key = (tariff, index) => html("li", {}, html("i", { class: "key line", style: `background: ${colour(index)}` }), priceName(tariff));
  const note = `peak ${withUnit(number(peak), units.power)} at ${momentText(view.origin, peakTime)}`;
  return html(
    "div",
    { class: "factory" },
    html("h3", {}, "Power and price ", html("small", { id: "peak" }, note)),
    html("ul", { class: "legend" }, html("li", {}, html("i", { class: "key power" }), "Power of the whole plant"), tariffs.map(key)),
    chart,
  );
}

function priceName(tariff) {
  const where = data.prices.length > 1 ? ` in ${brief(tariff.factories.join(", "))}` : "";
  return heading(`Price${where}`, units.currency && units.energy && `${units.currency}/${units.energy}`);
}
