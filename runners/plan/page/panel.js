// The list of trucks, the search, and what ties them to the map.

const COLOURS = [
  "#1f6fb2", "#e0661c", "#1f9160", "#c8305f", "#7a52b3", "#0f96a8",
  "#a67c00", "#8a5540", "#d25bb5", "#5f8f1c", "#34459c", "#b3261e",
];
const GOLDEN_ANGLE = 2.39996;
const PLAIN_LETTERS = { ß: "ss", ø: "o", ł: "l", đ: "d", æ: "ae", œ: "oe", ı: "i", "’": "'" }; // Unicode takes these not apart

const drawing = JSON.parse(byId("drawing").textContent);
const { tiles } = drawing, tilesWithheld = tiles?.needsReferer && !location.protocol.startsWith("http");
const backgrounds = [
  tiles && !tilesWithheld && new Tiles(tiles.url, drawing.world),
  drawing.streets.length && new Streets(drawing.streets),
  drawing.zones.length && new Zones(drawing.zones),
].filter(Boolean);
// `selected` is a truck and `site` the one whose card is open; `matches` and `found` are the search's trucks and sites.
const state = { day: 0, side: 0, plan: null, selected: null, site: null, hovered: null, matches: null, found: [] };
const view = new MapView(byId("canvas"), { paint, hover, click, undoClick, anchor });
let beforeClick = null, pointing = false;

const folded = (text) =>
  text.normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "").replace(/./gu, (letter) => PLAIN_LETTERS[letter] ?? letter).trim();

function prepare(plan, side) {
  if (plan.visits) return;
  Object.assign(plan, drawing.sites[side], { visits: new Map() });
  plan.trucks.forEach((truck, index) => {
    truck.colour = COLOURS[index % COLOURS.length];
    truck.aside = 0.8 + index * GOLDEN_ANGLE;
    truck.points = pointsOf(truck.line);
    truck.deliveries = truck.stops.filter((stop) => stop.kind === "customer");
    for (const stop of truck.stops.filter(({ kind }) => kind !== "break")) {
      plan.visits.set(stop.site, [...(plan.visits.get(stop.site) ?? []), { truck, stop }]);
    }
  });
  plan.words = plan.ids.map((id, site) => [id, plan.names[site], plan.addresses[site]].filter(Boolean).map(folded));
}

const trucksAt = (site) => [...new Set((state.plan.visits.get(site) ?? []).map((visit) => visit.truck))];

function paint() {
  for (const background of backgrounds) background.paint(view);
  paintPlan(view, state);
  if (drawing.stepM) updateScaleBar(byId("scale"), drawing.stepM / view.scale);
  if (!pointing) showOpenCard();
}

function siteAt(point) {
  let found = null, reach = view.reachPx;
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
    return Math.hypot(ax + share * (bx - ax) - x, ay + share * (by - ay) - y) * view.scale < view.reachPx / 2;
  };
  const near = ({ points }) => points.some((end, index) => index && passes(points[index - 1], end));
  return [state.selected, ...state.plan.trucks].find((truck) => truck && near(truck));
}

// `corner` gives its left and top from its size.
function showCard(content, corner) {
  const card = byId("tooltip");
  card.hidden = false;
  card.replaceChildren(...content);
  card.style.left = card.style.top = "0"; // measured where it has room
  [card.style.left, card.style.top] = corner(card.offsetWidth, card.offsetHeight).map((px) => `${Math.max(px, 0)}px`);
}

// The card of a clicked site stays, for a finger cannot hover. It lies in the far corner, clear of the route.
function showOpenCard() {
  if (state.site === null) return void (byId("tooltip").hidden = true);
  const [x, y] = view.toScreen(state.plan.places[state.site]);
  showCard(siteCard(state.plan, state.site, state.selected), (width, height) => [
    x > view.width / 2 ? 10 : view.width - width - 10,
    y > (view.height + 22) / 2 ? 50 : view.height - height - 28,
  ]);
}

function hover(point) {
  const site = point && siteAt(point), truck = point && site === null && truckAt(point);
  pointing = site !== null || Boolean(truck);
  view.canvas.classList.toggle("over", pointing);
  if (!pointing) return showOpenCard();
  const beside = (at, size, room) => (at + 18 + size < room ? at + 18 : at - 18 - size);
  const content = truck ? truckCard(truck) : siteCard(state.plan, site, state.selected);
  showCard(content, (width, height) => [beside(point[0], width, view.width), beside(point[1], height, view.height)]);
}

// A click on nothing closes the card, and keeps the truck.
function click(point) {
  beforeClick = [state.selected, state.site];
  const site = siteAt(point), truck = site === null && truckAt(point);
  if (site !== null) showSite(site);
  else select(truck || state.selected, null);
  if (site === null || pointing) return;
  showOpenCard(); // on a phone, the lower part of the map may be off the screen
  byId("tooltip").scrollIntoView({ block: "nearest" });
}

function undoClick() {
  if (beforeClick) select(...beforeClick);
}

// The open site, or else one that the search found, stays in sight when the buttons or the keys zoom.
function anchor() {
  const sites = state.site === null ? state.found : [state.site];
  return sites.map((site) => view.toScreen(state.plan.places[site])).find((point) => view.shows(point));
}

function showSite(site, truck = state.selected) {
  const trucks = trucksAt(site), isCustomer = !state.plan.fixed[site];
  select(trucks.includes(truck) ? truck : isCustomer ? trucks[0] : null, site);
  if (!view.shows(view.toScreen(state.plan.places[site]))) view.centre(state.plan.places[site]);
}

function select(truck, site = null) {
  const panel = byId("truck"), isNew = truck !== state.selected;
  Object.assign(state, { selected: truck ?? null, site, hovered: null });
  panel.hidden = byId("back").hidden = !truck;
  byId("trucks").hidden = Boolean(truck) && !state.matches?.includes(truck);
  if (truck) panel.replaceChildren(element("div", {}, truckDetails(state.plan, truck, site)));
  const row = truck && panel.querySelector("tr.found"); // scrollIntoView would move the whole page too
  if (row) panel.scrollTop += row.getBoundingClientRect().top - panel.getBoundingClientRect().top - panel.clientHeight / 2;
  else if (isNew) panel.scrollTop = 0;
  view.redraw();
}

function highlight(trucks) {
  state.hovered = trucks;
  view.redraw();
}

function truckButton(truck) {
  const found = truck.deliveries.find((stop) => state.found.includes(stop.site));
  const events = {
    click: () => (select(truck, found?.site), view.frame(truck.points)),
    pointerenter: () => highlight([truck]),
    pointerleave: () => highlight(null),
  };
  const broken = truck.breaks && element("strong", { class: "bad", title: "Broken limits" }, `▲ ${truck.breaks}`);
  const summary = element("span", { class: "muted" }, truck.summary), risk = truck.risk && element("span", { class: "risk" }, truck.risk);
  const line = element("span", { class: "line" }, swatch(truck), truck.title, broken, summary, risk);
  return element("button", { class: "truck", ...events }, line, state.plan.clock && dayBar(truck, state.plan.clock));
}

function listTrucks(trucks, hint) {
  const { plan } = state;
  const groups = [...new Set(trucks.map((truck) => truck.depot))].flatMap((depot) => [
    element("h3", {}, `${plan.depotLines[depot][0]} `, element("span", {}, plan.depotLines[depot][1])),
    ...trucks.filter((truck) => truck.depot === depot).map(truckButton),
  ]);
  byId("trucks").replaceChildren(...groups, element("p", { class: "muted" }, hint));
}

// An exact name wins, so that C1 does not bring C10 along. A single site is opened at once.
function search(text) {
  if (byId("search").value !== text) byId("search").value = text;
  const { plan } = state, wanted = folded(text), parts = wanted.split(/\s+/);
  const wordsOf = (truck) => [truck.title, truck.vehicle ?? ""].map(folded);
  const exact = (words) => words.includes(wanted), partly = (words) => parts.every((part) => words.join(" ").includes(part));
  const fits = [...plan.words, ...plan.trucks.map(wordsOf)].some(exact) ? exact : partly;
  state.found = wanted ? [...plan.ids.keys()].filter((site) => fits(plan.words[site])) : [];
  const visiting = new Set(state.found.flatMap(trucksAt));
  state.matches = wanted ? plan.trucks.filter((truck) => visiting.has(truck) || fits(wordsOf(truck))) : null;
  const unvisited = state.found.filter((site) => !plan.visits.has(site)).map((site) => titleOf(plan, site));
  const missed = unvisited.length > 0 && `No truck goes to ${unvisited.slice(0, 5).join(", ")}${unvisited.length > 5 ? "…" : ""}${byId("day") ? " on this day" : ""}.`;
  const nothing = !state.matches?.length && `Nothing is called “${text.trim()}”.`;
  const bars = plan.clock && `Bars show each truck's day, from ${timeText(plan.clock.startH, plan.clock)} to ${timeText(plan.clock.lastH, plan.clock)}.`;
  listTrucks(state.matches ?? plan.trucks, wanted ? missed || nothing : bars);
  if (state.found.length === 1) showSite(state.found[0], null);
  else select(null);
}

function frameAll() {
  view.frame(drawing.days[state.day].flatMap((plan) => [...plan.places, ...plan.trucks.flatMap((truck) => truck.points)]));
}

function showAll() {
  search("");
  frameAll();
}

function showPlan(day, side) {
  const plans = drawing.days[day];
  plans.forEach(prepare);
  Object.assign(state, { day, side: plans[side] ? side : 0, selected: null, site: null });
  const plan = (state.plan = plans[state.side]), stops = plan.trucks.flatMap((truck) => truck.stops);
  document.querySelectorAll("#switch button").forEach((button, at) => {
    button.setAttribute("aria-pressed", at === state.side);
    button.disabled = !plans[at];
  });
  for (const section of document.querySelectorAll("[data-day]")) section.hidden = section.dataset.day !== `${day}`;
  const changes = Object.values(plan.changes).map((change) => change.what), chargers = Object.values(plan.chargers);
  const legend = {
    charge: stops.some((stop) => stop.charges) || chargers.includes("used") || chargers.includes("built"),
    charger: chargers.includes("unused"),
    candidate: chargers.includes("not built"),
    unserved: plan.unserved.length,
    skipped: plan.skipped.length,
    late: stops.some((stop) => stop.late),
    zone: drawing.zones.length,
    broken: Object.keys(plan.broken).length,
    risky: stops.some((stop) => stop.risk),
    "new-depot": changes.includes("depot"),
    "new-truck": changes.includes("truck"),
  };
  for (const [name, used] of Object.entries(legend)) byId(`legend-${name}`).hidden = !used;
  search(byId("search").value);
}

document.querySelectorAll("#switch button").forEach((button, side) => button.addEventListener("click", () => showPlan(state.day, side)));
document.addEventListener("keydown", (event) => event.key === "Escape" && showAll());
byId("day")?.addEventListener("change", (event) => showPlan(event.target.selectedIndex, state.side));
byId("search").addEventListener("input", (event) => search(event.target.value));
byId("search").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && state.found.length) showSite(state.found[(state.found.indexOf(state.site) + 1) % state.found.length]);
});
document.querySelector("main").addEventListener("click", ({ target }) => {
  if (!target.matches(".find")) return;
  byId("search").value = "";
  if (target.dataset.on && byId("day")) byId("day").value = target.dataset.on;
  showPlan(byId("day")?.selectedIndex ?? 0, 0); // the tables' sites are this plan's
  showSite(Number(target.dataset.site));
  byId("explorer").scrollIntoView();
});
byId("back").addEventListener("click", showAll);
byId("zoom-in").addEventListener("click", () => view.zoom(1.6));
byId("zoom-out").addEventListener("click", () => view.zoom(1 / 1.6));
byId("zoom-all").addEventListener("click", frameAll);
byId("scale").hidden = !drawing.stepM;
if (tilesWithheld) byId("tiles-withheld").hidden = false;
showPlan(byId("day")?.selectedIndex ?? 0, 0);
frameAll();
