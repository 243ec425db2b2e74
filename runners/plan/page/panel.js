// The list of trucks, one truck's day, and what ties them to the map.

const COLOURS = [
  "#1f6fb2", "#e0661c", "#1f9160", "#c8305f", "#7a52b3", "#0f96a8",
  "#a67c00", "#8a5540", "#d25bb5", "#5f8f1c", "#34459c", "#b3261e",
];
const GOLDEN_ANGLE = 2.39996;
const REACH_PX = 11; // of the pointer, around a mark

const drawing = JSON.parse(byId("drawing").textContent);
const plans = drawing.plans.map(prepared);
const backgrounds = [
  drawing.tiles && new Tiles(drawing.tiles, drawing.world),
  drawing.streets.length && new Streets(drawing.streets),
].filter(Boolean);
const state = { plan: plans[0], selected: null, hovered: null, matches: null };
const view = new MapView(byId("canvas"), { paint, hover, click });

function prepared(plan) {
  const visits = new Map();
  plan.trucks.forEach((truck, index) => {
    truck.colour = COLOURS[index % COLOURS.length];
    truck.aside = 0.8 + index * GOLDEN_ANGLE;
    truck.points = pointsOf(truck.line);
    truck.title = /^\d+$/.test(truck.name) ? `Truck ${truck.name}` : truck.name;
    for (const stop of truck.stops) visits.set(stop.site, { truck, stop });
  });
  if (plan.day) plan.day.lastH = Math.max(plan.day.endH, ...plan.trucks.map((truck) => truck.spells.at(-1)[1]));
  const unserved = [...plan.ids.keys()].filter((site) => site >= plan.depots.length && !visits.has(site));
  return { ...plan, visits, unserved };
}

function paint() {
  for (const background of backgrounds) background.paint(view);
  const focus = state.selected ? [state.selected] : (state.hovered ?? state.matches);
  paintPlan(view, state.plan, focus, state.selected);
  if (drawing.stepM) updateScaleBar(byId("scale"), drawing.stepM / view.scale);
}

function siteAt(point) {
  let found = null, reach = REACH_PX;
  state.plan.places.forEach((place, site) => {
    const apart = distance(view.toScreen(place), point);
    if (apart < reach) [found, reach] = [site, apart];
  });
  return found;
}

function truckAt(point) {
  const [x, y] = view.toGrid(point);
  const passes = ([ax, ay], [bx, by]) => {
    const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1);
    const share = Math.max(0, Math.min(along, 1));
    return Math.hypot(ax + share * (bx - ax) - x, ay + share * (by - ay) - y) * view.scale < REACH_PX / 2;
  };
  const near = ({ points }) => points.some((end, index) => index && passes(points[index - 1], end));
  return [state.selected, ...state.plan.trucks].find((truck) => truck && near(truck));
}

const depotTitle = (name) => (/depot/i.test(name) ? name : `Depot ${name}`);
const trucksOf = (depot) => state.plan.trucks.filter((truck) => truck.depot === depot);

// What lies under the pointer: a title, facts, and the trucks that belong to it.
function thingAt(point) {
  const { plan } = state, site = siteAt(point);
  if (site === null) {
    const truck = truckAt(point);
    return truck && { title: truck.title, facts: Object.entries(truck.facts).slice(1, 9), trucks: [truck], truck };
  }
  if (site < plan.depots.length) {
    const { Depot: name, "This plan": status, ...facts } = plan.depots[site];
    return { title: `${depotTitle(name)}, ${status}`, facts: Object.entries(facts), trucks: trucksOf(site), depot: name };
  }
  if (!plan.visits.has(site)) return { title: `${plan.ids[site]} is not served`, facts: [], trucks: [] };
  const { truck, stop } = plan.visits.get(site), { Customer: title, ...facts } = stop.facts;
  return { title, facts: Object.entries(facts), trucks: [truck], truck, site };
}

function hover(point) {
  const thing = point && thingAt(point), tooltip = byId("tooltip");
  tooltip.hidden = !thing;
  view.canvas.classList.toggle("over", Boolean(thing?.trucks.length));
  if (!thing) return;
  const lines = thing.facts.map((fact) => element("div", {}, fact.map((text) => element("span", {}, text))));
  tooltip.replaceChildren(element("strong", {}, thing.title), ...lines);
  const beside = (at, size, room) => `${Math.max(at + 14 + size < room ? at + 14 : at - 14 - size, 0)}px`;
  tooltip.style.left = tooltip.style.top = "0"; // measured where it has room
  const { offsetWidth, offsetHeight } = tooltip;
  tooltip.style.left = beside(point[0], offsetWidth, view.width);
  tooltip.style.top = beside(point[1], offsetHeight, view.height);
}

function click(point) {
  const thing = thingAt(point);
  if (!thing?.truck) search(thing?.depot && thing.trucks.length ? thing.depot : "");
  select(thing?.truck ?? null, thing?.site);
  hover(point); // a finger cannot hover
}

function highlight(trucks) {
  state.hovered = trucks;
  view.redraw();
}

const swatch = (truck) => element("i", { class: "mark", style: `background: ${truck.colour}` });

function truckButton(truck, site) {
  const { day } = state.plan, { facts } = truck;
  const size = day ? `${facts["Distance (km)"]} km · ${facts["Out (h)"]} h` : `load ${facts.Load}`;
  const events = {
    click: () => (select(truck, site), view.frame(truck.points)),
    pointerenter: () => highlight([truck]),
    pointerleave: () => highlight(null),
  };
  const summary = element("span", { class: "muted" }, `${counted(truck.stops.length, "stop")} · ${size}`);
  const line = element("span", { class: "line" }, swatch(truck), truck.title, summary);
  return element("button", { class: "truck", ...events }, line, day && dayBar(truck, day));
}

// An exact name wins, so that C1 does not bring C10 along.
function search(text) {
  if (byId("search").value !== text) byId("search").value = text;
  const { plan } = state, wanted = text.trim().toLowerCase();
  const namesOf = (truck) => [truck.title, plan.ids[truck.depot], ...truck.stops.map((stop) => plan.ids[stop.site])];
  const exact = (name) => name.toLowerCase() === wanted, partly = (name) => name.toLowerCase().includes(wanted);
  const fits = plan.trucks.some((truck) => namesOf(truck).some(exact)) ? exact : partly;
  const trucks = plan.trucks.filter((truck) => namesOf(truck).some(fits));
  const foundSite = (truck) => wanted && truck.stops.find((stop) => fits(plan.ids[stop.site]))?.site;
  const groups = [...new Set(trucks.map((truck) => truck.depot))].flatMap((depot) => {
    const facts = plan.depots[depot], use = `${counted(trucksOf(depot).length, "truck")}, ${facts["Used (%)"] ?? 0}% full`;
    const buttons = trucks.filter((truck) => truck.depot === depot).map((truck) => truckButton(truck, foundSite(truck)));
    return [element("h3", {}, `${depotTitle(facts.Depot)} `, element("span", {}, use)), ...buttons];
  });
  const shift = plan.day && `Bars show each truck's day, from ${clockText(plan.day.startH)} to ${clockText(plan.day.lastH)}.`;
  const hint = trucks.length ? shift : "No truck goes there.";
  byId("trucks").replaceChildren(...groups, element("p", { class: "muted" }, hint));
  state.matches = wanted ? trucks : null;
  view.redraw();
}

function select(truck, site) {
  Object.assign(state, { selected: truck, hovered: null });
  byId("fleet").hidden = Boolean(truck);
  byId("truck").hidden = !truck;
  if (truck) {
    byId("truck").replaceChildren(element("div", {}, truckDetails(truck, site)));
    byId("truck").scrollTop = 0;
  }
  view.redraw();
}

function truckDetails(truck, site) {
  const { day } = state.plan, { facts } = truck;
  const load = day ? `${facts["Load (kg)"]} kg` : `load ${facts.Load}`;
  const length = day ? `${facts["Distance (km)"]} km · ${facts["Energy (kWh)"]} kWh` : `driving cost ${facts["Driving cost"]}`;
  return [
    element("button", { id: "back", click: showAll }, "← All trucks"),
    element("h2", {}, swatch(truck), truck.title),
    element("p", { class: "muted" }, `From ${facts.Depot} · ${load} (${facts["Payload used (%)"]}% full) · ${length}`),
    ...(day ? [hoursText(facts), element("h3", {}, "Battery (kWh)"), batteryChart(truck, day)] : []),
    element("h3", {}, day ? "Timetable" : "Stops"),
    timetable(truck, day, site),
  ];
}

function hoursText(facts) {
  const spent = ["Driving", "Waiting", "Service", "Charging"]
    .filter((activity) => facts[`${activity} (h)`] !== "0.00")
    .map((activity) => `${facts[`${activity} (h)`]} ${activity.toLowerCase()}`);
  const idle = facts["Idle (h)"] === "0.00" ? "" : ` Idle for ${facts["Idle (h)"]} h.`;
  return element("p", { class: "muted" }, `Out for ${facts["Out (h)"]} h${spent.length ? ": " : ""}${spent.join(", ")}.${idle}`);
}

function timetable(truck, day, site) {
  const columns = day
    ? { Arrives: "Arrives", Leaves: "Leaves", kg: "Delivers (kg)", kWh: "Battery on arrival (kWh)" }
    : { Delivers: "Delivers", "On board": "Load on arrival" };
  const row = (tag, texts, attributes = {}) =>
    element("tr", attributes, texts.map((text, index) => element(tag, index > 1 ? { class: "number" } : {}, text)));
  const visit = (facts, attributes) =>
    row("td", [facts.Stop, facts.Customer, ...Object.values(columns).map((heading) => facts[heading])], attributes);
  const stops = truck.stops.flatMap((stop) => {
    const note = stopNote(stop), noteCell = element("td", { colspan: 5 }, note);
    return [visit(stop.facts, stop.site === site ? { class: "found" } : {}), note && element("tr", { class: "note" }, element("td", {}), noteCell)];
  });
  const { Depot, Leaves, Returns, "Battery left (kWh)": left } = truck.facts, home = { Stop: "■", Customer: Depot };
  const body = [visit({ ...home, Leaves }), ...stops, visit({ ...home, Arrives: Returns, [columns.kWh]: left })];
  return element("table", {}, element("thead", {}, row("th", ["", "Stop", ...Object.keys(columns)])), element("tbody", {}, body));
}

function stopNote({ facts, charges }) {
  const opens = facts["Window opens"], closes = facts["Window closes"];
  const window = [opens && `from ${opens}`, closes && `until ${closes}`].filter(Boolean).join(" ");
  return [window && `Window ${window}.`, charges && `Fast charge of ${facts["Fast-charged (kWh)"]} kWh.`].filter(Boolean).join(" ");
}

function frameAll() {
  view.frame(plans.flatMap((plan) => [...plan.places, ...plan.trucks.flatMap((truck) => truck.points)]));
}

function showAll() {
  select(null);
  frameAll();
}

function showPlan(index) {
  const plan = (state.plan = plans[index]);
  document.querySelectorAll("#switch button").forEach((button, at) => button.setAttribute("aria-pressed", at === index));
  byId("legend-charge").hidden = !plan.trucks.some((truck) => truck.stops.some((stop) => stop.charges));
  byId("legend-unserved").hidden = !plan.unserved.length;
  select(null);
  search("");
}

document.querySelectorAll("#switch button").forEach((button, index) => button.addEventListener("click", () => showPlan(index)));
document.addEventListener("keydown", (event) => event.key === "Escape" && (search(""), showAll()));
byId("search").addEventListener("input", (event) => search(event.target.value));
byId("zoom-in").addEventListener("click", () => view.zoom(1.6));
byId("zoom-out").addEventListener("click", () => view.zoom(1 / 1.6));
byId("zoom-all").addEventListener("click", frameAll);
byId("scale").hidden = !drawing.stepM;
showPlan(0);
frameAll();
