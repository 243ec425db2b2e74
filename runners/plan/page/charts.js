// A truck's day as pictures. `clock` has the shift's startH and endH, and lastH, the later of that end and the last
// return. A spell is [activity, the hour it ends, the battery then].

function spellBars(truck, x, y, height) {
  return truck.spells.map(([activity, endH], index) => {
    const left = x(index ? truck.spells[index - 1][1] : truck.startH);
    return shape("rect", { class: activity, x: left, y, width: Math.max(x(endH) - left, 0), height });
  });
}

// The whole shift, so that the idle hours show.
function dayBar(truck, clock) {
  const x = (hour) => (1000 * (hour - clock.startH)) / (clock.lastH - clock.startH || 1);
  const frame = { class: "day-bar", viewBox: "0 0 1000 8", preserveAspectRatio: "none", "aria-hidden": true };
  const shiftEnd = clock.lastH > clock.endH && shape("rect", { x: x(clock.endH) - 3, width: 6, height: 8, fill: BAD });
  return shape("svg", frame, spellBars(truck, x, 0, 8), shiftEnd);
}

function timeTicks(fromH, toH) {
  const power = 10 ** Math.floor(Math.log10((toH - fromH) / 7));
  const step = [0.25, 0.5, 1, 2, 4, 2 * power, 5 * power, 10 * power].find((hours) => hours >= 0.25 && (toH - fromH) / hours <= 7);
  const first = Math.ceil(fromH / step), count = Math.floor(toH / step) - first + 1;
  return Array.from({ length: count }, (_, index) => (first + index) * step);
}

function timeText(hours, clock) {
  const minutes = Math.round(hours * 60), two = (number) => String(number).padStart(2, "0");
  const days = Math.floor(minutes / (24 * 60)), laterDay = days > 0 ? `⁺${`${days}`.replace(/./g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit])}` : "";
  return clock.physical ? `${two(Math.floor(minutes / 60) % 24)}:${two(minutes % 60)}${laterDay}` : `${Number(hours.toFixed(1))}`;
}

function dayChart(truck, clock) {
  const [left, right, bottom] = [34, 346, truck.battery ? 104 : 0];
  const lastH = Math.max(truck.spells.at(-1)[1], truck.startH + 0.25);
  const x = (hour) => left + ((right - left) * (hour - truck.startH)) / (lastH - truck.startH);
  const ticks = timeTicks(truck.startH, lastH).map((hour) =>
    shape("text", { x: x(hour), y: bottom + 30, "text-anchor": "middle" }, timeText(hour, clock)),
  );
  const frame = { id: "battery", viewBox: `0 0 362 ${bottom + 34}`, role: "img", "aria-label": "The truck's day" };
  return shape("svg", frame, truck.battery && batteryCurve(truck, x, left, right, bottom), spellBars(truck, x, bottom + 7, 10), ticks);
}

function batteryCurve(truck, x, left, right, bottom) {
  const curve = [[truck.startH, truck.battery], ...truck.spells.map(([, hour, kwh]) => [hour, kwh])];
  const leastKwh = Math.min(0, ...curve.map(([, kwh]) => kwh));
  const y = (kwh) => bottom - ((bottom - 8) * (kwh - leastKwh)) / (truck.battery - leastKwh);
  const points = curve.map(([hour, kwh]) => `${x(hour)},${y(kwh)}`).join(" ");
  return [
    ...[0, truck.battery / 2, truck.battery].flatMap((kwh) => [
      shape("line", { x1: left, x2: right, y1: y(kwh), y2: y(kwh), stroke: !kwh && leastKwh < 0 ? BAD : "#dfe4ea" }),
      shape("text", { x: left - 5, y: y(kwh) + 3, "text-anchor": "end" }, `${Number(kwh.toPrecision(3))}`),
    ]),
    shape("polygon", { points: `${left},${y(0)} ${points} ${x(curve.at(-1)[0])},${y(0)}`, fill: truck.colour, opacity: 0.12 }),
    shape("polyline", { points, fill: "none", stroke: truck.colour, "stroke-width": 2, "stroke-linejoin": "round" }),
  ];
}
