"""Decide when a route with given sites leaves, how much it charges and where it rests. The evaluator prices that."""

import math
from typing import Any, NamedTuple

import numpy as np

from tdglrp.jit import always_inline, as_int, inline, kernel
from tdglrp.model.problem import NumberedRoute
from tdglrp.model.rules.curves import charging_h, next_piece
from tdglrp.model.rules.windows import last_closing_h
from tdglrp.pricing.day import Cargo, FleetDriving, drive_day, load_trips
from tdglrp.pricing.route import RouteTotals
from tdglrp.pricing.travel import latest_departure
from tdglrp.pricing.truck_day import timetable_of
from tdglrp.settings.limits import TOLERANCE
from tdglrp.solvers.moves.labels import (
    Label,
    driven,
    label_at,
    list_labels,
    new_labels,
    plugged,
    served,
    stay_h,
    stored,
)
from tdglrp.solvers.moves.solution import Choice

# How much a charge takes: what is needed, also in time that would be spent waiting; only what cannot be put off;
# all that the rest of the day can use; all that fits.
LEAST, LATEST, AHEAD, FULL = range(4)
MOST_CHARGES = 16  # whose amounts a `Choice` holds
HOME_BIT, HOME_STEPS = 2 * MOST_CHARGES, 4096  # from this bit on: the share of its range that a truck brings home
ROUNDS, EXACT_ROUNDS = 3, 12  # of deciding and driving, beside one for each break
MOST_BREAKS = 12
EXACT_KWH, ROUGH_SHARE = 1e-10, 0.002  # of its range, that a truck may bring home although it charged
EARLIEST_BREAK = 8  # stops before it must come
SAME_COST = 1e-9  # of a route's
LEAST_GAIN, PROHIBITIVE = 1e-9, 1e12


class Effort(NamedTuple):
    """How hard `best_choice` looks for a departure, and which of the timetable's decisions are the user's."""

    departures: int = 0  # that it tries, evenly spaced
    halvings: int = 0  # of the step around the best of them
    exact: bool = False  # else a little energy may be left over, and a departure may be put off to spare a wait
    start_h: float = np.nan
    keeps_charges: bool = False  # where `planned_kwh` is not NaN
    keeps_breaks: bool = False


# With more halvings, a truck could come so near to a tariff's change that the last digit of the clock sets its price.
QUICK, SEARCHING, FINAL = Effort(), Effort(4, 3), Effort(96, 24, exact=True)


@inline
def schedule(
    driving: FleetDriving,
    choice: Choice,
    effort: Effort,
    sites: np.ndarray,
    count: int,
    timetable: np.ndarray,
    labels: np.ndarray,
) -> RouteTotals:
    """Each decision rests on the arcs as they were last driven, so deciding and driving take turns until they agree."""
    stops, truck, plugs = driving.stops[choice.kind], driving.kinds[choice.kind], 0
    cargo = load_trips(driving, choice.kind, sites, count, timetable)
    for position in range(count + 2):
        visit = timetable[position]
        visit.planned_kwh = visit.planned_kwh if effort.keeps_charges else np.nan
        visit.breaks, visit.charged_kwh = visit.breaks * effort.keeps_breaks, 0.0
        visit.breaks_before *= effort.keeps_breaks
        plugs += truck.planned_range_kwh > 0.0 and 0 < position <= count and stops[visit.site].power_kw > 0.0
    rounds, breaks = EXACT_ROUNDS if effort.exact else ROUNDS, 0
    settled = not plugs
    while True:
        totals = _drive_from_best_start(driving, choice, effort, count, timetable, cargo)
        rounds -= 1
        if plugs and rounds > 0 and not settled:
            has_traffic = len(driving.traffic.period_end_h) > 1
            settled = not has_traffic
            if _decide_charges(driving, choice, effort, count, timetable, totals.fast_kwh > 0.0 and has_traffic):
                continue
        if not totals.overdue_h or effort.keeps_breaks or breaks == MOST_BREAKS:
            return totals
        list_labels(driving, truck, count, timetable, labels)
        if not _add_break(truck, timetable, labels, 0 if breaks else choice.early_break):
            return totals
        rounds, breaks, settled = max(rounds, ROUNDS), breaks + 1, not plugs


@inline
def _drive_from_best_start(
    driving: FleetDriving, choice: Choice, effort: Effort, count: int, timetable: np.ndarray, cargo: Cargo
) -> RouteTotals:
    """The preferred departure as far as the windows allow it, or a later one if that spares the driver a wait."""
    truck, latest_h = driving.kinds[choice.kind], timetable[0].earliest_h
    if not math.isnan(effort.start_h):
        latest_h = effort.start_h
    elif truck.flexible:
        latest_h = _latest_start_h(driving, choice.kind, count, timetable)
    start_h = min(max(choice.start_h, timetable[0].earliest_h), latest_h) if math.isnan(effort.start_h) else latest_h
    totals = drive_day(driving, choice.kind, count, timetable, cargo, start_h)
    if totals.late_h and totals.fast_kwh and truck.charges_anywhere and math.isnan(effort.start_h):
        shifted_h = max(start_h - 2 * totals.late_h, timetable[0].earliest_h)  # the paper's rule charges unforeseen
    elif not effort.exact and (truck.duty_per_h or truck.max_duty_h < np.inf):
        shifted_h = min(start_h + totals.waiting_h, latest_h)
    else:
        return totals
    return totals if shifted_h == start_h else drive_day(driving, choice.kind, count, timetable, cargo, shifted_h)


@inline
def _latest_start_h(driving: FleetDriving, kind: int, count: int, timetable: np.ndarray) -> float:
    """The latest departure that adds no lateness, with the charges and breaks as they stand."""
    stops, at, truck = driving.stops[kind], driving.sites, driving.kinds[kind]
    clock_h, period = stops[timetable[0].site].due_h, len(driving.traffic.period_end_h) - 1
    level_kwh = truck.battery_kwh
    for position in range(count + 1 if truck.has_curves else 0):
        level_kwh += timetable[position].charged_kwh - timetable[position].leg_kwh
    for position in range(count, -1, -1):
        visit = timetable[position]
        level_kwh += visit.leg_kwh - visit.charged_kwh
        site, following = visit.site, timetable[position + 1].site
        clock_h -= timetable[position + 1].breaks_before * truck.break_h
        clock_h, period = latest_departure(
            driving.arcs, driving.traffic, truck.first_row + site, following, clock_h, period
        )
        clock_h -= visit.breaks * truck.break_h
        if at.first_customer <= site < at.first_charger:
            if visit.charged_kwh:
                clock_h -= truck.charge_detour_h + charging_h(driving, truck, stops[site], level_kwh, visit.charged_kwh)
            clock_h = min(clock_h - at.service_h[site], stops[site].closes_h)
            clock_h = last_closing_h(driving.tables.gaps_h, stops[site], clock_h)
        if clock_h < visit.earliest_h:
            clock_h, period = visit.earliest_h, len(driving.traffic.period_end_h) - 1
        if position and not at.first_customer <= site < at.first_charger:
            clock_h -= stay_h(driving, truck, site, level_kwh, visit.charged_kwh)
    return clock_h


@inline
def _decide_charges(
    driving: FleetDriving, choice: Choice, effort: Effort, count: int, timetable: np.ndarray, is_correction: bool
) -> bool:
    """Give each charge its amount, by a forward label that starts at the earliest. Return whether any has changed."""
    truck, at, stops = driving.kinds[choice.kind], driving.sites, driving.stops[choice.kind]
    # A correction under traffic moves the later arcs in time. A little to spare saves another round.
    spare_kwh = truck.planned_range_kwh * ROUGH_SHARE / 2 * (not effort.exact and len(driving.traffic.period_end_h) > 1)
    label = label_at(timetable[0].earliest_h if math.isnan(effort.start_h) else effort.start_h, truck.planned_range_kwh)
    source, mode, modes, used_kwh, at_source_kwh = 0, as_int(LEAST), choice.charging % (1 << HOME_BIT), 0.0, 0.0
    home_kwh = (choice.charging >> HOME_BIT) / HOME_STEPS * truck.planned_range_kwh
    for position in range(1, count + 2):
        left, visit = timetable[position - 1], timetable[position]
        site, before, plug = visit.site, label, stops[timetable[source].site]
        label = driven(truck, label, left.leg_h + left.pause_h, left.leg_kwh)
        if plug.curve:
            added_kwh, level_kwh = before.optional_kwh - label.optional_kwh, truck.reserve_kwh + before.kwh + used_kwh
            label = driven(
                truck, label, charging_h(driving, truck, plug, level_kwh, added_kwh) - added_kwh * label.h_per_kwh, 0.0
            )
        used_kwh += left.leg_kwh - (label.lacking_kwh - before.lacking_kwh)
        if position > count:
            label = _served(driving, truck, plug, used_kwh, label, (-np.inf, stops[site].due_h, 0.0), False)
        if position > count or stops[site].power_kw > 0.0:
            wanted_kwh = np.inf if mode >= AHEAD else spare_kwh + home_kwh * (position > count) - label.kwh
            added_kwh = min(label.optional_kwh, max(wanted_kwh, 0.0))
            level_kwh = truck.reserve_kwh + label.kwh + used_kwh
            if truck.has_curves and mode == LEAST and visit.is_charge and label.optional_kwh > 0.0:
                added_kwh = max(added_kwh, _quickest_kwh(driving, truck, plug, stops[site], label, used_kwh))
            clock_h, kwh = label.clock_h + charging_h(driving, truck, plug, level_kwh, added_kwh), label.kwh + added_kwh
            label, visit.battery_kwh = label_at(clock_h, kwh), kwh
            timetable[source].latest_h = kwh + used_kwh - at_source_kwh  # its new amount, for now
            if position > count:
                break
            source, mode, modes, used_kwh, at_source_kwh = position, modes & 3, modes >> 2, 0.0, kwh
            plug = stops[site]
        if not math.isnan(visit.planned_kwh):
            hours = stay_h(driving, truck, site, truck.reserve_kwh + label.kwh, visit.planned_kwh)
            label = label_at(label.clock_h + hours, label.kwh + visit.planned_kwh)
        elif not at.first_customer <= site < at.first_charger:
            loads, most_kwh = site < at.first_customer and mode != LATEST, truck.fill_kwh - truck.reserve_kwh
            arrived, label = label, plugged(driving, truck, label, site, most_kwh, loads and not plug.curve)
            if loads and plug.curve and source == position:
                label = _on_curve(driving, truck, plug, 0.0, label, label, (label.clock_h - arrived.clock_h, np.inf))
        window = visit.earliest_h, at.latest_h[site], at.service_h[site]
        label = _served(driving, truck, plug, used_kwh, label, window, mode != LATEST)
    timetable[count + 1].battery_kwh -= home_kwh
    return _trim_charges(driving, truck, choice, count, timetable, spare_kwh, spare_kwh * is_correction)


@always_inline
def _served(
    driving: FleetDriving,
    truck: Any,
    plug: Any,
    used_kwh: float,
    label: Label,
    window: tuple[float, float, float],
    waits: bool,
) -> Label:
    """`served`, where the last charge was `used_kwh` ago at a plug that may have a curve."""
    after = served(label, window[0], window[1], window[2], waits)
    if not plug.curve:
        return after
    start_h = max(label.clock_h, window[0])
    hours = (start_h - label.clock_h) * waits, max(window[1] - start_h, 0.0)
    return _on_curve(driving, truck, plug, used_kwh, label, after, hours)


@inline
def _on_curve(
    driving: FleetDriving,
    truck: Any,
    plug: Any,
    used_kwh: float,
    before: Label,
    after: Label,
    hours: tuple[float, float],
) -> Label:
    """`after`, with the charge that `before` takes in the first of these hours, and could take in the second."""
    steps, level_kwh = driving.tables.charge_steps[truck.kind], truck.reserve_kwh + before.kwh + used_kwh
    free_kwh = _kwh_within(steps, plug.curve, level_kwh, before.optional_kwh, hours[0])
    more_kwh = _kwh_within(steps, plug.curve, level_kwh + free_kwh, before.optional_kwh - free_kwh, hours[1])
    return Label(after.clock_h, before.kwh + free_kwh, more_kwh, after[3], after[4], after[5], after[6], after[7])


@inline
def _kwh_within(steps: np.ndarray, step: int, level_kwh: float, most_kwh: float, hours: float) -> float:
    left_kwh = most_kwh
    while left_kwh > 0.0:
        kwh, kw = next_piece(steps, step, level_kwh, left_kwh)
        if kwh >= hours * kw:
            return most_kwh - left_kwh + max(hours, 0.0) * kw
        level_kwh, left_kwh, hours = level_kwh + kwh, left_kwh - kwh, hours - kwh / kw
    return most_kwh


@inline
def _quickest_kwh(driving: FleetDriving, truck: Any, plug: Any, following: Any, label: Label, used_kwh: float) -> float:
    """What to add at a plug beyond the need, to spare the following one: the cheapest amount ends a step of a curve."""
    steps, added_kwh, best_kwh, cost, least = driving.tables.charge_steps[truck.kind], 0.0, 0.0, 0.0, 0.0
    price = driving.tariff_at(label.clock_h).price
    dearer = (price if math.isnan(plug.price_per_kwh) else plug.price_per_kwh) - (
        price if math.isnan(following.price_per_kwh) else following.price_per_kwh
    )
    while label.optional_kwh - added_kwh > EXACT_KWH:
        kwh, kw, then_kw = label.optional_kwh - added_kwh, plug.power_kw, following.power_kw
        if plug.curve:
            kwh, kw = next_piece(steps, plug.curve, truck.reserve_kwh + label.kwh + used_kwh + added_kwh, kwh)
        if following.curve:
            kwh, then_kw = next_piece(steps, following.curve, truck.reserve_kwh + label.kwh + added_kwh, kwh)
        cost += kwh * (dearer * truck.grid_per_kwh + (truck.duty_per_h or LEAST_GAIN) * (1 / kw - 1 / then_kw))
        added_kwh += kwh
        if cost < least:
            least, best_kwh = cost, added_kwh
    return best_kwh


@inline
def _trim_charges(
    driving: FleetDriving,
    truck: Any,
    choice: Choice,
    count: int,
    timetable: np.ndarray,
    spare_kwh: float,
    rough_kwh: float,
) -> bool:
    """Take back what would be brought home, the last charge first."""
    stops, number, changed = driving.stops[choice.kind], 0, False
    for position in range(1, count + 1):
        number += stops[timetable[position].site].power_kw > 0.0
    surplus_kwh = timetable[count + 1].battery_kwh - spare_kwh
    for position in range(count, 0, -1):
        visit = timetable[position]
        if stops[visit.site].power_kw > 0.0:
            number -= 1
            keeps = not math.isnan(visit.planned_kwh) or (
                number < MOST_CHARGES and (choice.charging >> 2 * number) & 3 == FULL
            )
            cut_kwh = 0.0 if keeps else max(min(visit.latest_h, surplus_kwh), 0.0)
            kwh = visit.latest_h - cut_kwh if math.isnan(visit.planned_kwh) else visit.planned_kwh
            visit.latest_h = kwh = kwh if kwh > EXACT_KWH else 0.0
            surplus_kwh = min(surplus_kwh - cut_kwh, visit.battery_kwh - spare_kwh)
            changed |= abs(kwh - visit.charged_kwh) > max(rough_kwh, EXACT_KWH)
    for position in range(1, count + 1 if changed else 0):
        visit = timetable[position]
        visit.charged_kwh = visit.latest_h if stops[visit.site].power_kw > 0.0 else 0.0
    return changed


@inline
def _add_break(truck: Any, timetable: np.ndarray, labels: np.ndarray, early_break: int) -> bool:
    """Rest as late as may be in the first stretch that is too long, where no window is missed for it."""
    overdue, early = 1, early_break
    while not timetable[overdue].overdue_h:
        overdue += 1
    rested_h, best, most_slack_h = timetable[overdue - 1].rested_h, 0, -np.inf
    for position in range(overdue - 1, 0, -1):
        visit = timetable[position]
        if visit.departure_h <= rested_h:
            break
        if visit.departure_h - rested_h <= truck.break_after_h + TOLERANCE:
            slack_h = -stored(labels[position + 1, 1]).clock_h - visit.leg_h - stored(labels[position, 0]).clock_h
            fits = slack_h >= truck.break_h - TOLERANCE
            if fits or slack_h > most_slack_h:
                best, most_slack_h = position, np.inf if fits else slack_h
            early -= fits
            if early < 0:
                break
    # A rest on arrival puts off the next one, which may spare it or be all that keeps the limit.
    if early_break == 0 and (
        not best or timetable[overdue].departure_h - timetable[best].departure_h > truck.break_after_h
    ):
        for position in range(overdue, best, -1):
            visit = timetable[position]
            if (
                visit.is_customer
                and not visit.breaks_before
                and 0 < visit.arrival_h - rested_h <= truck.break_after_h + TOLERANCE
            ):
                visit.breaks_before = 1
                return True
    timetable[best].breaks += best > 0
    return best > 0


@inline
def best_choice(
    driving: FleetDriving,
    choice: Choice,
    effort: Effort,
    sites: np.ndarray,
    count: int,
    timetable: np.ndarray,
    labels: np.ndarray,
    penalties: tuple[float, float],
) -> Choice:
    """Improve the amounts, the first break and the departure in turn. `penalties` are per late hour and lacking kWh."""
    least = _penalised(schedule(driving, choice, effort, sites, count, timetable, labels), penalties)
    truck, stops, plugs, rests = driving.kinds[choice.kind], driving.stops[choice.kind], 0, False
    for position in range(1, count + 1):
        plugs += driving.kinds[choice.kind].planned_range_kwh > 0.0 and stops[sites[position]].power_kw > 0.0
        rests |= timetable[position].breaks + timetable[position].breaks_before > 0 and not effort.keeps_breaks
    charge_trials, break_trials = 3 * min(plugs, MOST_CHARGES), min(count, EARLIEST_BREAK) * rests
    departures = (effort.departures + 1 + 2 * effort.halvings) * (truck.flexible and math.isnan(effort.start_h))
    ready_h = timetable[0].earliest_h
    for _ in range(2 if (charge_trials > 0) + rests + (departures > 0) > 1 or plugs > 1 else 1):
        before, latest_h, step_h, centre_h = least, ready_h, 0.0, 0.0
        for turn in range(charge_trials + break_trials + departures):
            kind, start_h, charging, early_break = choice
            step = turn - charge_trials - break_trials
            if turn < charge_trials:
                charging ^= (1 + turn % 3) << 2 * (turn // 3)
            elif step < 0:
                early_break = turn - charge_trials
            elif step == 0:
                start_h = np.inf
            elif step <= effort.departures:
                start_h = latest_h - step * step_h
            elif step_h:
                if (step - effort.departures) % 2:
                    step_h, centre_h = step_h / 2, min(max(start_h, ready_h), latest_h)
                start_h = centre_h + (step_h if (step - effort.departures) % 2 else -step_h)
            else:
                break
            trial = Choice(kind, start_h, charging, early_break)
            cost = _penalised(schedule(driving, trial, effort, sites, count, timetable, labels), penalties)
            if step == 0:
                latest_h = timetable[0].departure_h
                step_h = (latest_h - ready_h) / effort.departures
            # Of two departures that cost the same, the earlier leaves more room for delays.
            if cost < least - LEAST_GAIN or (
                cost <= least + LEAST_GAIN
                and step > 0
                and (step <= effort.departures or effort.exact)
                and start_h < choice.start_h
            ):
                choice, least = trial, min(cost, least)
            if step == 0 and not step_h:
                break
        if least >= before:
            break
    return choice


@inline
def _penalised(totals: RouteTotals, penalties: tuple[float, float]) -> float:
    return totals.cost + penalties[0] * totals.late_h + penalties[1] * totals.lacking_kwh


@kernel
def _best_schedule(
    driving: FleetDriving, choice: Choice, effort: Effort, sites: np.ndarray, timetable: np.ndarray, labels: np.ndarray
) -> RouteTotals:
    count = len(sites) - 2
    if effort.departures:
        choice = best_choice(driving, choice, effort, sites, count, timetable, labels, (PROHIBITIVE, PROHIBITIVE))
    return schedule(driving, choice, effort, sites, count, timetable, labels)


def scheduled(
    driving: FleetDriving, route: NumberedRoute, choice: Choice, effort: Effort
) -> tuple[RouteTotals, np.ndarray]:
    """The totals and the timetable of a route whose blanks are filled in.

    A FINAL schedule counts as cheaper than another of the same cost, for its departure has the most slack.
    """
    share = 1 - SAME_COST * (effort == FINAL)
    sites, timetable = timetable_of(route)
    timetable["planned_kwh"][driving.stops["power_kw"][route.kind, sites] == 0] = np.nan
    effort = effort._replace(
        start_h=route.start_h, keeps_charges=True, keeps_breaks=any(route.breaks + route.breaks_before)
    )
    totals = _best_schedule(driving, choice, effort, sites, timetable, new_labels(len(sites)))
    return totals._replace(cost=share * totals.cost), timetable
