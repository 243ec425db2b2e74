"""Montoya et al.'s files of non-linear charging, and their solutions, in the XML of VRP-REP. They count in Wh."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.benchmarks.nodes import Nodes, benchmark_instance, check_count, one_kind, steady
from tdglrp.inputs.benchmarks.text import POSITIVE
from tdglrp.inputs.files import quoted
from tdglrp.model.instance import Benchmark, Chargers, Instance
from tdglrp.model.plan import Route, Visit
from tdglrp.roads.tables import Plane
from tdglrp.settings.limits import MAX_AMOUNT

DEPOT, CUSTOMER, STATION = "012"
TAGS = {"instance", "info", "dataset", "name", "network", "nodes", "node", "cx", "cy", "custom", "cs_type", "euclidean"}
TAGS |= {"decimals", "fleet", "vehicle_profile", "departure_node", "arrival_node", "max_travel_time", "speed_factor"}
TAGS |= {"consumption_rate", "battery_capacity", "charging_functions", "function", "breakpoint", "battery_level"}
TAGS |= {"charging_time", "requests", "request", "service_time"}
WH = 1000


def read_montoya(path: Path, text: str) -> Instance:
    """Only driving and charging count. So duty is paid, and each order's service is refunded as its handling."""
    root = _parsed(path, text)
    for tag in sorted({element.tag for element in root.iter()} - TAGS):
        raise InputError(f"{path}: {quoted(tag)} is not read here, and a plan that ignored it could be wrong.")
    depots, customers, stations = (root.findall(f".//node[@type='{kind}']") for kind in (DEPOT, CUSTOMER, STATION))
    check_count(path, len(customers))
    check_count(path, len(customers) + len(stations))
    sites = depots + customers + stations
    ids = tuple(node.get("id", "") for node in sites)
    if len(depots) != 1 or not stations or ids != tuple(map(str, range(len(list(root.iter("node")))))):
        raise InputError(f"{path}: its nodes should count from 0: one depot, the customers, and then the stations.")
    first, requests = 1 + len(customers), root.findall(".//request")
    if [request.get("node") for request in requests] != list(ids[1:first]) or len(root.findall("fleet/*")) != 1:
        raise InputError(f"{path}: it should have one vehicle_profile, and one request for each customer, in order.")
    point = [[_number(path, node, axis, -MAX_AMOUNT) for axis in ("cx", "cy")] for node in sites]
    service = np.array([0, *(_number(path, request, "service_time", 0) for request in requests)])
    names = "max_travel_time", "speed_factor", "consumption_rate", "battery_capacity"
    most_h, speed, wh_per_km, battery_wh = (_number(path, root, name) for name in names)

    curves = {function.get("cs_type"): _curve(path, function, battery_wh) for function in root.iter("function")}
    for node in [node for node in stations if node.findtext(".//cs_type") not in curves]:
        raise InputError(f"{path}: the cs_type of node {node.get('id')} has no function.")
    steps = [curves[node.findtext(".//cs_type")] for node in stations]
    (x, y), power_kw = np.transpose(point[first:]).copy(), np.array([max(kw for _, kw in own) for own in steps])
    texts = tuple("; ".join(f"{percent!r}:{kw!r}" for percent, kw in own) for own in steps)
    chargers = Chargers(ids[first:], x, y, power_kw, 0 * power_kw, 0 * power_kw, 0 * power_kw, charge_curve=texts)

    nodes = Nodes(ids[:first], np.array(point[:first]), service, np.tile([0, most_h], (first, 1)), service)
    truck = one_kind(most_h, cost_per_km=0.0, kwh_per_km=wh_per_km / WH, battery_kwh=battery_wh / WH)
    truck["1"]["charge_kw"] = float(power_kw.max())
    instance = benchmark_instance(path, nodes, Plane(), truck, Benchmark(duty_per_h=1.0), steady(speed))
    return replace(instance, depots=instance.depots._replace(handling_per_kg=-np.ones(1)), chargers=chargers)


def xml_routes(path: Path, text: str, instance: Instance) -> Iterator[Route]:
    depot, stations = instance.depots.id[0], instance.chargers.id if instance.chargers else ()
    for number, route in enumerate(_parsed(path, text).iter("route"), 1):
        visits = []
        for node in route.iter("node"):
            if (site := node.get("id", "")) not in instance.site_ids:
                raise InputError(f"{path}: {quoted(site)} in route {number} is no stop of {instance.name}.")
            if site in stations:
                visits.append(Visit(site, "charge", _number(path, node, "charge", 0) / WH))
            else:
                visits.append(Visit(site, "reload" if site == depot else "customer"))
        if [visit.kind for visit in visits[:1] + visits[1:][-1:]] != ["reload"] * 2:
            raise InputError(f"{path}: route {number} should start and end at node {depot}.")
        yield Route(depot, name=str(number), visits=tuple(visits[1:-1]))


def _parsed(path: Path, text: str) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: this is not XML ({error}).") from None


def _number(path: Path, parent: ElementTree.Element, tag: str, least: float = POSITIVE) -> float:
    text = parent.findtext(f".//{tag}", "").strip()
    with suppress(ValueError):
        if least <= float(text) <= MAX_AMOUNT:
            return float(text)
    owner = " ".join([parent.tag, *map(quoted, list(parent.attrib.values())[:1])])
    raise InputError(f"{path}: {quoted(text)} cannot be the {tag} of the {owner}.")


def _curve(path: Path, function: ElementTree.Element, battery_wh: float) -> list[tuple[float, float]]:
    """From each state of charge on, in per cent, the kW."""
    points = function.findall("breakpoint")
    wh, hours = ([_number(path, point, tag, 0) for point in points] for tag in ("battery_level", "charging_time"))
    if wh[:1] + wh[-1:] != [0, battery_wh] or min(np.diff([wh, hours]).ravel()) <= 0:
        raise InputError(f"{path}: the function {quoted(function.get('cs_type', ''))} should rise from empty to full.")
    power_kw = (np.diff(wh) / WH / np.diff(hours)).tolist()
    return [(100 * level / battery_wh, kw) for level, kw in zip(wh, power_kw, strict=False)]
