"""Every order is served once, and nobody is visited in vain."""

from collections import Counter
from collections.abc import Iterator

from tdglrp.errors import name_some
from tdglrp.model.rules.rule import Rule, Usage


def _cover(usage: Usage) -> Iterator[str]:
    usage.figures["unserved"] = ()
    for day in usage.days:
        visits, due = Counter(name for route in day.routes for name in route.customers), day.visits_due
        missed = [name for name, times in due.items() if visits[name] < times]
        usage.figures["unserved"] += tuple((day.name, name) for name in missed)
        for sentence, names in (
            ("No route serves", missed),
            (
                "More than one visit is paid to",
                [name for name, times in visits.items() if times > due.get(name, times)],
            ),
            ("There is no order for the visit to", [name for name in visits if name not in due]),
        ):
            if names:
                yield f"{day.prefix}{sentence} {name_some(names)}"


COVERAGE = Rule("coverage", shared=_cover)
