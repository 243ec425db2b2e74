// A truck's day as pictures. `day` has startH, endH, lastH (the later of the shift's end and the last return)
// and batteryKwh; a spell is [activity, the hour it ends, the battery then].

function spellBars(truck, day, x, y, height) {
  return truck.spells.map(([activity, endH], index) => {
    const left = x(index ? truck.spells[index - 1][1] : day.startH);
    return shape("rect", { class: activity, x: left, y, width: Math.max(x(endH) - left, 0), height });
  });
}

// The whole shift, so that the idle hours show.
function dayBar(truck, day) {
  const x = (hour) => (1000 * (hour - day.startH)) / (day.lastH - day.startH);
  const frame = { class: "day-bar", viewBox: "0 0 1000 8", preserveAspectRatio: "none", "aria-hidden": true };
  const shiftEnd = day.lastH > day.endH && shape("rect", { x: x(day.endH) - 3, width: 6, height: 8, fill: UNSERVED });
  return shape("svg", frame, spellBars(truck, day, x, 0, 8), shiftEnd);
}

function hourTicks(fromH, toH) {
  const step = [0.25, 0.5, 1, 2, 4].find((hours) => (toH - fromH) / hours <= 7) ?? Math.ceil((toH - fromH) / 7);
  const first = Math.ceil(fromH / step), count = Math.floor(toH / step) - first + 1;
  return Array.from({ length: count }, (_, index) => (first + index) * step);
}

function clockText(hours) {
  const minutes = Math.round(hours * 60), two = (number) => String(number).padStart(2, "0");
  return `${two(Math.floor(minutes / 60))}:${two(minutes % 60)}`;
}

function batteryChart(truck, day) {
  const [left, right, top, bottom] = [34, 346, 8, 104];
  const curve = [[day.startH, day.batteryKwh], ...truck.spells.map(([, hour, kwh]) => [hour, kwh])];
  const lastH = Math.max(curve.at(-1)[0], day.startH + 0.25), leastKwh = Math.min(0, ...curve.map(([, kwh]) => kwh));
  const x = (hour) => left + ((right - left) * (hour - day.startH)) / (lastH - day.startH);
  const y = (kwh) => bottom - ((bottom - top) * (kwh - leastKwh)) / (day.batteryKwh - leastKwh);
  const points = curve.map(([hour, kwh]) => `${x(hour)},${y(kwh)}`).join(" ");
  const levels = [0, day.batteryKwh / 2, day.batteryKwh].flatMap((kwh) => [
    shape("line", { x1: left, x2: right, y1: y(kwh), y2: y(kwh), stroke: !kwh && leastKwh < 0 ? UNSERVED : "#dfe4ea" }),
    shape("text", { x: left - 5, y: y(kwh) + 3, "text-anchor": "end" }, `${Number(kwh.toPrecision(3))}`),
  ]);
  const ticks = hourTicks(day.startH, lastH).map((hour) =>
    shape("text", { x: x(hour), y: bottom + 30, "text-anchor": "middle" }, clockText(hour)),
  );
  return shape(
    "svg",
    { id: "battery", viewBox: "0 0 362 138", role: "img", "aria-label": "The battery through the day" },
    levels,
    shape("polygon", { points: `${left},${y(0)} ${points} ${x(curve.at(-1)[0])},${y(0)}`, fill: truck.colour, opacity: 0.12 }),
    shape("polyline", { points, fill: "none", stroke: truck.colour, "stroke-width": 2, "stroke-linejoin": "round" }),
    spellBars(truck, day, x, bottom + 7, 10),
    ticks,
  );
}
