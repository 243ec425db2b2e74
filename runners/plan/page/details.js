// What is said of a site and of a truck.

const swatch = (truck) => element("i", { class: "mark", style: `background: ${truck.colour}` });
const titleOf = (plan, site) => plan.names[site] ?? plan.ids[site];

const remarksOf = (stop) => [
  ...(stop.broken ?? []).map((text) => element("strong", { class: "bad" }, text)),
  ...(stop.remarks ?? []).map((text) => element("span", {}, text)),
];

const whyUnvisited = (plan, site) =>
  plan.unserved.includes(site) ? "No truck serves it." : plan.skipped.includes(site) ? "It is left to a carrier." : "It has no order on this day.";

function siteCard(plan, site, selected) {
  const visits = plan.visits.get(site) ?? [], fixed = plan.fixed[site];
  const { truck, stop } = (!fixed && (visits.find((visit) => visit.truck === selected) ?? visits[0])) || {};
  const facts = stop ? [[truck.title, `stop ${stop.number}`], ...truck.columns.map((name, at) => [name, stop.cells[at]])] : (fixed ?? []);
  const said = stop ? remarksOf(stop) : fixed ? remarksOf({ broken: plan.broken[site] }) : [whyUnvisited(plan, site)];
  const lines = facts.filter(([, text]) => text).map((fact) => element("div", {}, fact.map((text) => element("span", {}, text))));
  const about = [plan.names[site] && plan.ids[site], plan.addresses[site]].filter(Boolean).join(" · ");
  const paragraphs = [...said, plan.changes[site]?.text, !stop && plan.notes[site]].filter(Boolean);
  return [element("strong", {}, titleOf(plan, site)), element("p", {}, about), ...lines, ...paragraphs.map((text) => element("p", {}, text))];
}

const truckCard = (truck) => [element("strong", {}, truck.title), ...[truck.summary, ...truck.sentences].map((text) => element("p", {}, text))];

function truckDetails(plan, truck, site) {
  const chart = truck.spells.length ? [element("h3", {}, truck.battery ? plan.clock.batteryHeading : "The day"), dayChart(truck, plan.clock)] : [];
  return [
    element("h2", {}, swatch(truck), truck.title),
    ...[truck.summary, ...truck.sentences].map((text) => element("p", { class: "muted" }, text)),
    drawing.sheets && state.side === 0 && element("p", {}, element("a", { href: `${drawing.sheets}#sheet-${truck.sheet}` }, "Driver's sheet")),
    ...chart,
    element("h3", {}, plan.clock ? "Timetable" : "Stops"),
    timetable(plan, truck, site),
  ];
}

function timetable(plan, truck, site) {
  const cells = (tag, texts) => texts.map((text, index) => element(tag, index > 1 ? { class: "number" } : {}, text));
  const rows = truck.stops.flatMap((stop) => {
    const isFound = stop.site === site && stop.kind !== "break", remarks = remarksOf(stop);
    const classes = `${isFound ? "found" : ""} ${stop.broken ? "broken" : ""}`;
    const place = stop.kind === "break" ? "Break" : titleOf(plan, stop.site);
    const row = element("tr", { class: classes, click: () => showSite(stop.site, truck) }, cells("td", [stop.number, place, ...stop.cells]));
    const note = element("td", { colspan: 1 + stop.cells.length }, remarks.flatMap((remark) => [remark, " "]));
    return [row, remarks.length > 0 && element("tr", { class: "note" }, element("td", {}), note)];
  });
  const headings = truck.columns.map((name) => name.replace(/.*\((.*)\)/, "$1")); // the unit says enough here
  return element("table", {}, element("thead", {}, element("tr", {}, cells("th", ["", "Stop", ...headings]))), element("tbody", {}, rows));
}
