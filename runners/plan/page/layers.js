// What is painted on the map, from the bottom up.

const INK = "#1b2733", CLOSED = "#8794a1", CHARGE = "#f5b40e", UNSERVED = "#b93228";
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
    if (!this.images.has(src)) this.images.set(src, Object.assign(new Image(), { src, onload: () => view.redraw() }));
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

function paintBolt(context, [x, y], size) {
  disc(context, [x, y], size, CHARGE, INK);
  context.beginPath();
  for (const [dx, dy] of [[2, -7], [-4, 1], [-0.5, 1], [-2, 7], [4, -1], [0.5, -1]]) {
    context.lineTo(x + (dx * size) / 9, y + (dy * size) / 9);
  }
  finish(context, INK, INK, 0.1);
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

// `focus` holds the trucks that stand out, or is null; `selected` is the one whose stops are numbered.
function paintPlan(view, plan, focus, selected) {
  const { context } = view, labels = new Labels(view);
  const spots = plan.places.map((place) => view.toScreen(place));
  const inView = ([x, y]) => x > 0 && y > 0 && x < view.width && y < view.height;
  const shown = spots.filter(inView).length;
  const size = Math.min(Math.max(Math.sqrt((view.width * view.height) / (shown + 1)) / 75, 0.45), 1); // less in a crowd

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
    for (const truck of trucks) {
      for (const stop of truck.stops) disc(context, spots[stop.site], 4.5 * size, truck.colour, "#fff", size);
    }
    for (const stop of trucks.flatMap((truck) => (truck === selected ? [] : truck.stops))) {
      if (stop.charges) paintBolt(context, spots[stop.site], 4 + 5 * size);
    }
    context.globalAlpha = 1;
  };
  if (focus) paintTrucks(plan.trucks.filter((truck) => !focus.includes(truck)), FADED, 2.4 * size);
  paintTrucks(focus ?? plan.trucks, 1, focus?.length === 1 ? 3.4 : 2.4 * size);
  if (focus?.length === 1) paintArrows(view, focus[0]);
  for (const site of plan.unserved) disc(context, spots[site], 5, "#fff", UNSERVED, 2.5);
  if (selected) paintStopNumbers(context, selected, spots, labels);

  const depots = plan.depots.map((facts, site) => ({ site, open: facts["This plan"] === "open" }));
  depots.sort((a, b) => a.open - b.open);
  for (const { site, open } of depots) {
    const half = open ? 3.5 + 5 * size : 2 + 3 * size;
    context.beginPath();
    context.rect(spots[site][0] - half, spots[site][1] - half, 2 * half, 2 * half);
    finish(context, open ? INK : "#fff", open ? "#fff" : CLOSED, 1.5);
    labels.reserve(spots[site], half);
  }
  for (const stop of selected?.stops ?? []) labels.write(plan.ids[stop.site], spots[stop.site], 13, INK, "11px");
  for (const { site, open } of depots.reverse()) {
    if (open) labels.write(plan.ids[site], spots[site], 7 + 5 * size, INK, `bold ${10 + 3 * size}px`);
    else if (size > 0.7) labels.write(plan.ids[site], spots[site], 9, "#6b7886", "11px");
  }
  if (!focus && shown <= 40) {
    for (let site = plan.depots.length; site < spots.length; site++) labels.write(plan.ids[site], spots[site], 9, "#4b5966", "11px");
  }
}

function paintStopNumbers(context, truck, spots, labels) {
  Object.assign(context, { font: `bold 11px ${FONT}`, textAlign: "center", textBaseline: "middle" });
  truck.stops.forEach((stop, index) => {
    const [x, y] = spots[stop.site];
    disc(context, [x, y], 10, truck.colour, "#fff", 1.5);
    context.fillStyle = "#fff";
    context.fillText(index + 1, x, y + 0.5);
    labels.reserve([x, y], 10);
    if (stop.charges) {
      paintBolt(context, [x + 12, y - 12], 8);
      labels.reserve([x + 12, y - 12], 8);
    }
  });
}

function updateScaleBar(bar, metresPerPixel) {
  const most = 100 * metresPerPixel, power = 10 ** Math.floor(Math.log10(most));
  const metres = [5, 2, 1].find((step) => step * power <= most) * power;
  bar.style.width = `${metres / metresPerPixel}px`;
  bar.textContent = metres >= 1000 ? `${metres / 1000} km` : `${metres} m`;
}
