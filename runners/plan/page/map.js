// A canvas that can be dragged and zoomed. It knows nothing of plans.

const MOUSE_PX = 11, FINGER_PX = 24; // the reach of a pointer; one that moves by half of it is dragging
const KEY_STEP_PX = 80;
const LEAST_EXTENT = 2000; // grid steps shown around a single place
const MAX_SCALE = 4; // pixels per grid step

class MapView {
  // `handlers` has paint(view), hover(point or null), click(point), undoClick() and anchor(), which gives the point
  // that a zoom is to hold still, if any. Points are in pixels.
  constructor(canvas, handlers) {
    Object.assign(this, { canvas, handlers, context: canvas.getContext("2d"), pointers: new Map() });
    Object.assign(this, { x: 0, y: 0, scale: 1, width: 1, height: 1, reachPx: MOUSE_PX, framed: null, pending: false });
    new ResizeObserver(() => this.resize()).observe(canvas);
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("pointermove", (event) => this.move(event));
    canvas.addEventListener("pointerup", (event) => this.pointers.delete(event.pointerId));
    canvas.addEventListener("pointercancel", (event) => this.pointers.delete(event.pointerId));
    canvas.addEventListener("pointerleave", () => handlers.hover(null));
    canvas.addEventListener("click", (event) => this.click(event));
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.key(event));
  }

  toScreen([x, y]) {
    return [(x - this.x) * this.scale + this.width / 2, (y - this.y) * this.scale + this.height / 2];
  }

  toGrid([x, y]) {
    return [(x - this.width / 2) / this.scale + this.x, (y - this.height / 2) / this.scale + this.y];
  }

  shows([x, y]) {
    return x > 0 && y > 0 && x < this.width && y < this.height;
  }

  centre(place) {
    const [x, y] = this.toScreen(place);
    this.pan(this.width / 2 - x, this.height / 2 - y);
  }

  frame(points) {
    const low = [Infinity, Infinity], high = [-Infinity, -Infinity];
    for (const point of points) {
      for (const axis of [0, 1]) {
        low[axis] = Math.min(low[axis], point[axis]);
        high[axis] = Math.max(high[axis], point[axis]);
      }
    }
    const fits = (pixels, axis) => Math.max(pixels - 100, pixels / 2) / Math.max(high[axis] - low[axis], LEAST_EXTENT);
    this.scale = Math.min(fits(this.width, 0), fits(this.height, 1));
    [this.x, this.y] = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2];
    this.framed = points; // until the user moves the map, a resize frames them again
    this.redraw();
  }

  pan(dx, dy) {
    this.x -= dx / this.scale;
    this.y -= dy / this.scale;
    this.framed = null;
    this.handlers.hover(null);
    this.redraw();
  }

  zoom(factor, anchor = this.handlers.anchor() ?? [this.width / 2, this.height / 2]) {
    const place = this.toGrid(anchor);
    this.scale = Math.min(Math.max(this.scale * factor, 1e-6), MAX_SCALE);
    const [x, y] = this.toScreen(place);
    this.pan(anchor[0] - x, anchor[1] - y);
  }

  redraw() {
    if (this.pending) return;
    this.pending = true;
    requestAnimationFrame(() => this.paint());
  }

  paint() {
    this.pending = false;
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.context.clearRect(0, 0, this.width, this.height);
    this.context.lineJoin = this.context.lineCap = "round";
    this.handlers.paint(this);
  }

  resize() {
    [this.width, this.height] = [Math.max(this.canvas.clientWidth, 1), Math.max(this.canvas.clientHeight, 1)];
    [this.canvas.width, this.canvas.height] = [this.width * devicePixelRatio, this.height * devicePixelRatio];
    if (this.framed) this.frame(this.framed);
    this.paint();
  }

  press(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    this.reachPx = event.pointerType === "touch" ? FINGER_PX : MOUSE_PX;
    this.draggedPx = this.pointers.size > 1 ? Infinity : 0;
  }

  move(event) {
    const now = [event.offsetX, event.offsetY], before = this.pointers.get(event.pointerId);
    if (!before) return this.handlers.hover(now);
    this.pointers.set(event.pointerId, now);
    const otherFinger = [...this.pointers.values()].find((point) => point !== now);
    this.draggedPx += distance(now, before);
    if (otherFinger) this.zoom(distance(now, otherFinger) / (distance(before, otherFinger) || 1), otherFinger);
    else if (this.draggedPx > this.reachPx / 2) this.pan(now[0] - before[0], now[1] - before[1]);
  }

  // A double click zooms, and its first half is not to change what is selected.
  click(event) {
    if (this.draggedPx > this.reachPx / 2) return;
    if (event.detail < 2) return this.handlers.click([event.offsetX, event.offsetY]);
    this.handlers.undoClick();
    this.zoom(2, [event.offsetX, event.offsetY]);
  }

  wheel(event) {
    if (document.activeElement !== this.canvas && !event.ctrlKey) return; // until the map is clicked, the page scrolls
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.zoom(2 ** (-Math.max(-150, Math.min(pixels, 150)) / 200), [event.offsetX, event.offsetY]);
  }

  key(event) {
    const step = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    if (event.ctrlKey || event.metaKey || !(step || factor)) return;
    event.preventDefault();
    if (step) this.pan(step[0] * KEY_STEP_PX, step[1] * KEY_STEP_PX);
    else this.zoom(factor);
  }
}

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function pointsOf(steps) {
  const points = [];
  for (let index = 0, x = 0, y = 0; index < steps.length; index += 2) {
    points.push([(x += steps[index]), (y += steps[index + 1])]);
  }
  return points;
}
