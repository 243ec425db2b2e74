// What is painted on the map, from the bottom up.

const INK = "#1b2733", CLOSED = "#8794a1", CHARGE = "#f5b40e", BAD = "#b93228", RISKY = "#d9730d", CHANGED = "#7a1fa2", FOUND = "#ffd84d", ZONE = "#1f9160";
const FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Arial, sans-serif";
const STREET_STYLES = [["#d9cfb8", 3], ["#ddd5c3", 2.6], ["#d3d8de", 2], ["#d7dce1", 1.6], ["#dce0e5", 1.3], ["#e2e6ea", 1]];
const TILE_PX = 256, MAX_TILE_ZOOM = 19;
const ARROW_GAP_PX = 110;
const FADED = 0.16;

class Tiles {
  constructor(url, world) {
    Object.assign(this, { url, world, images: new Map() });
  }

  paint(view) {
    const zoom = Math.max(0, Math.min(Math.round(Math.log2((view.scale * this.world) / TILE_PX)), MAX_TILE_ZOOM));
    const count = 2 ** zoom, size = this.world / count;
    const corners = [[0, 0], [view.width, view.height]];
    const [low, high] = corners.map((corner) => view.toGrid(corner).map((at) => Math.floor(at / size)));
    view.context.globalAlpha = 0.55;
    for (let y = Math.max(low[1], 0); y <= Math.min(high[1], count - 1); y++) {
      for (let x = low[0]; x <= high[0]; x++) {
        const image = this.image(zoom, ((x % count) + count) % count, y, view), side = size * view.scale;
        if (image.naturalWidth) view.context.drawImage(image, ...view.toScreen([x * size, y * size]), side, side);
      }
    }
    view.context.globalAlpha = 1;
  }

  image(z, x, y, view) {
    const src = this.url.replaceAll("{z}", z).replaceAll("{x}", x).replaceAll("{y}", y);
    const request = { referrerPolicy: "origin", onload: () => view.redraw(), src };
    if (!this.images.has(src)) this.images.set(src, Object.assign(new Image(), request));
    return this.images.get(src);
  }
}

// A city's streets are slow to paint, so a moving map shows the last picture of them until it rests.
class Streets {
  constructor(linesByClass) {
    this.lines = linesByClass.map((lines) => lines.map(pointsOf));
    this.picture = document.createElement("canvas");
  }

  paint(view) {
    const state = [view.x, view.y, view.scale, view.width, view.height].join();
    if (!this.state || view.framed) {
      if (state !== this.state) this.render(view, state);
    } else if (state !== this.state) {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => (this.state = null, view.redraw()), 120);
    }
    const [[left, top], [right, bottom]] = this.corners.map((corner) => view.toScreen(corner));
    view.context.drawImage(this.picture, left, top, right - left, bottom - top);
  }

  render(view, state) {
    [this.picture.width, this.picture.height] = [view.canvas.width, view.canvas.height];
    Object.assign(this, { state, corners: [view.toGrid([0, 0]), view.toGrid([view.width, view.height])] });
    const context = this.picture.getContext("2d"), [low, high] = this.corners;
    const outside = (line, axis) => line.every((at) => at[axis] < low[axis]) || line.every((at) => at[axis] > high[axis]);
    const weight = Math.min(Math.max(Math.sqrt(view.scale * 25), 0.7), 3);
    context.scale(devicePixelRatio, devicePixelRatio);
    context.lineJoin = context.lineCap = "round";
    for (const [roadClass, lines] of [...this.lines.entries()].reverse()) {
      const [colour, width] = STREET_STYLES[Math.min(roadClass, STREET_STYLES.length - 1)];
      for (const line of lines) {
        if (!outside(line, 0) && !outside(line, 1)) strokeLine(context, view, line, colour, width * weight);
      }
    }
  }
}

const ZONE_PX = 16; // around each site of a zone that has no outline

class Zones {
  constructor(zones) {
    this.zones = zones.map((zone) => ({ ...zone, rings: zone.rings.map(pointsOf) }));
  }

  paint(view) {
    const { context } = view, labels = new Labels(view);
    for (const { label, rings, places } of this.zones) {
      context.beginPath();
      for (const points of rings) {
        points.forEach((point, index) => context[index ? "lineTo" : "moveTo"](...view.toScreen(point)));
        context.closePath();
      }
      for (const [x, y] of places.map((place) => view.toScreen(place))) {
        context.moveTo(x + ZONE_PX, y);
        context.arc(x, y, ZONE_PX, 0, 2 * Math.PI);
      }
      Object.assign(context, { fillStyle: `${ZONE}26`, strokeStyle: ZONE, lineWidth: 1.2 }).fill(rings.length ? "evenodd" : "nonzero");
      if (rings.length) context.stroke();
      const top = [...rings.flat(), ...places].reduce((a, b) => (a && a[1] <= b[1] ? a : b), null);
      if (top) labels.write(label, aside(view.toScreen(top), 0, rings.length ? -9 : -ZONE_PX - 8), 0, ZONE, "bold 11px");
    }
  }
}

function strokeLine(context, view, line, colour, width) {
  context.beginPath();
  for (const point of line) context.lineTo(...view.toScreen(point));
  Object.assign(context, { strokeStyle: colour, lineWidth: width }).stroke();
}

function finish(context, fill, stroke, lineWidth) {
  Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth }).fill();
  context.stroke();
}

function disc(context, [x, y], radius, fill, stroke = "#fff", width = 1) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  finish(context, fill, stroke, width);
}

function ring(context, spot, radius, colour, width, dashes = []) {
  context.setLineDash(dashes);
  disc(context, spot, radius, "transparent", colour, width);
  context.setLineDash([]);
}

function paintBolt(context, [x, y], size, status = "used") {
  const ink = status === "used" || status === "built" ? INK : CLOSED;
  context.setLineDash(status === "not built" ? [2, 3] : []);
  disc(context, [x, y], size, ink === INK ? CHARGE : "#fff", ink);
  context.setLineDash([]);
  context.beginPath();
  for (const [dx, dy] of [[2, -7], [-4, 1], [-0.5, 1], [-2, 7], [4, -1], [0.5, -1]]) {
    context.lineTo(x + (dx * size) / 9, y + (dy * size) / 9);
  }
  finish(context, ink, ink, 0.1);
}

function paintArrows(view, truck) {
  const { context } = view, points = truck.points.map((point) => view.toScreen(point));
  let ahead = ARROW_GAP_PX / 2;
  for (let index = 1; index < points.length; index++) {
    const from = points[index - 1], length = distance(from, points[index]);
    const [dx, dy] = [0, 1].map((axis) => (points[index][axis] - from[axis]) / length);
    for (; ahead < length; ahead += ARROW_GAP_PX) {
      const x = from[0] + dx * ahead, y = from[1] + dy * ahead;
      if (x < 0 || y < 0 || x > view.width || y > view.height) continue;
      context.beginPath();
      for (const [along, across] of [[7, 0], [-5, 6], [-2, 0], [-5, -6], [7, 0]]) {
        context.lineTo(x + dx * along - dy * across, y + dy * along + dx * across);
      }
      finish(context, truck.colour, "#fff", 1);
    }
    ahead -= length;
  }
}

// Writes names beside their marks, and leaves out those that would cover a name or a mark.
class Labels {
  constructor(view) {
    Object.assign(this, { view, taken: [] });
  }

  reserve([x, y], radius) {
    this.taken.push([x - radius, y - radius, x + radius, y + radius]);
  }

  write(name, [x, y], gap, colour, font) {
    const { context, width, height } = this.view;
    if (x < 0 || y < 0 || x > width || y > height) return;
    const text = [...name].length > 24 ? `${[...name].slice(0, 23).join("")}…` : name;
    context.font = `${font} ${FONT}`;
    const length = context.measureText(text).width;
    const sides = [[x + gap, y], [x - gap - length, y], [x - length / 2, y - gap - 7], [x - length / 2, y + gap + 7]];
    const box = sides
      .map(([left, middle]) => [left, middle - 7, left + length, middle + 7])
      .find((a) => a[0] > 0 && a[2] < width && !this.taken.some((b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]));
    if (!box) return;
    this.taken.push(box);
    Object.assign(context, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 3.5, textAlign: "left", textBaseline: "middle" });
    context.strokeText(text, box[0], box[1] + 8);
    context.fillText(text, box[0], box[1] + 8);
  }
}

function paintPlan(view, { plan, selected, site, hovered, matches, found }) {
  const { context } = view, labels = new Labels(view);
  const focus = selected ? [selected] : (hovered ?? matches ?? (plan.visits.has(site) ? trucksAt(site) : null));
  const spots = plan.places.map((place) => view.toScreen(place));
  const shown = spots.filter((spot) => view.shows(spot)).length;
  const size = Math.min(Math.max(Math.sqrt((view.width * view.height) / (shown + 1)) / 75, 0.45), 1); // less in a crowd
  const write = (at, gap, colour, font) => labels.write(titleOf(plan, at), spots[at], gap, colour, font);
  const marked = site === null ? found : [site, ...found.filter((at) => at !== site)];

  const paintTrucks = (trucks, alpha, weight) => {
    context.globalAlpha = alpha;
    // Trucks share streets, so each line is moved a little, in a direction of its own.
    const asidePx = plan.onStreets && trucks.length > 1 ? 2.5 * size : 0;
    for (const truck of trucks) {
      context.save();
      context.translate(asidePx * Math.cos(truck.aside), asidePx * Math.sin(truck.aside));
      if (alpha === 1 && size > 0.7 && !asidePx) strokeLine(context, view, truck.points, "#ffffffb0", weight + 2 * size);
      strokeLine(context, view, truck.points, truck.colour, weight);
      context.restore();
    }
    if (trucks.length === 1 && alpha === 1) paintArrows(view, trucks[0]);
    for (const truck of trucks) {
      for (const stop of truck.deliveries) paintStop(context, spots[stop.site], stop, truck, plan, truck === selected ? 10 : 4.5 * size);
    }
    context.globalAlpha = 1;
  };
  if (focus) paintTrucks(plan.trucks.filter((truck) => !focus.includes(truck)), FADED, 2.4 * size);
  for (const at of marked) disc(context, spots[at], at === site ? 19 : 7 + 6 * size, FOUND, INK, at === site ? 2 : 0.5);
  paintTrucks(focus ?? plan.trucks, 1, focus?.length === 1 ? 3.4 : 2.4 * size);
  for (const at of plan.unserved) disc(context, spots[at], 5, "#fff", BAD, 2.5);
  for (const at of plan.skipped) disc(context, spots[at], 4, "#fff", CLOSED, 2.5);
  for (const [at, status] of Object.entries(plan.chargers)) paintBolt(context, spots[at], 4 + 5 * size, status);
  for (const stop of selected?.deliveries ?? []) labels.reserve(spots[stop.site], 10);

  const depots = [...plan.depots.entries()].sort((a, b) => a[1] - b[1]);
  for (const [at, open] of depots) {
    const half = open ? 3.5 + 5 * size : 2 + 3 * size;
    context.beginPath();
    context.rect(spots[at][0] - half, spots[at][1] - half, 2 * half, 2 * half);
    finish(context, open ? INK : "#fff", open ? "#fff" : CLOSED, 1.5);
    if (plan.visits.get(at)?.some(({ stop }) => stop.charges)) paintBolt(context, aside(spots[at], -half - 3, -half - 3), 7);
    labels.reserve(spots[at], half);
  }
  for (const at of Object.keys(plan.broken)) paintWarning(context, aside(spots[at], 0, selected || plan.fixed[at] ? -18 : -7 - 5 * size));

  for (const stop of (focus ?? plan.trucks).flatMap((truck) => truck.deliveries)) {
    if (stop.risk) labels.write(stop.risk, spots[stop.site], 14, RISKY, "bold 11px");
  }
  const named = new Set(marked.slice(0, 40));
  for (const at of named) write(at, 22, INK, "bold 12px");
  for (const [at, open] of depots.reverse().filter(([at]) => !named.has(at))) {
    if (open) write(at, 7 + 5 * size, INK, `bold ${10 + 3 * size}px`);
    else if (size > 0.7) write(at, 9, "#6b7886", "11px");
  }
  const others = selected ? selected.stops.map((stop) => stop.site) : !focus && shown <= 40 ? [...plan.visits.keys(), ...plan.unserved, ...plan.skipped] : [];
  for (const at of new Set(others)) {
    if (at >= plan.depots.length && !named.has(at)) write(at, selected ? 14 : 11, selected ? INK : "#4b5966", "11px");
  }
}

const aside = ([x, y], dx, dy) => [x + dx, y + dy];

function paintDigits(context, text, [x, y]) {
  Object.assign(context, { font: `bold 11px ${FONT}`, textAlign: "center", textBaseline: "middle", fillStyle: "#fff" });
  context.fillText(text, x, y + 0.5);
}

function paintStop(context, spot, stop, truck, plan, radius) {
  const change = plan.changes[stop.site]?.what;
  if (change) ring(context, spot, 1.25 * radius + 2, CHANGED, change === "depot" ? 2 : 1.4, change === "depot" ? [] : [1.5, 3]);
  if (stop.late) ring(context, spot, radius + 3, BAD, 2, [4, 3]);
  if (stop.risk) ring(context, spot, radius + 3, RISKY, 3.5);
  disc(context, spot, radius, truck.colour, "#fff", Math.min(radius / 4.5, 1.5));
  if (radius >= 10) paintDigits(context, stop.number, spot);
  if (stop.charges) paintBolt(context, aside(spot, radius + 3, -radius - 3), Math.min(2 * radius, 8));
}

function paintWarning(context, [x, y]) {
  context.beginPath();
  for (const [dx, dy] of [[0, -10], [9, 7], [-9, 7], [0, -10]]) context.lineTo(x + dx, y + dy);
  finish(context, BAD, "#fff", 1.5);
  paintDigits(context, "!", [x, y + 1]);
}

function updateScaleBar(bar, metresPerPixel) {
  const most = 100 * metresPerPixel, power = 10 ** Math.floor(Math.log10(most));
  const metres = [5, 2, 1].find((step) => step * power <= most) * power;
  bar.style.width = `${metres / metresPerPixel}px`;
  bar.textContent = metres >= 1000 ? `${metres / 1000} km` : `${metres} m`;
}
