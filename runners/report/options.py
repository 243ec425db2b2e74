"""What a user may ask of a report."""

import os
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    study: Sequence[str] = ()
    together: bool = False
    where: Sequence[str] = ()
    metric: str = "total_cost"
    baseline: str | None = None
    pivot: str | None = None
    statistic: str = "mean"
    best_known: str | os.PathLike[str] | None = None
    reprice: Sequence[str] = ()
    over: Sequence[str] = ()
    columns: Sequence[str] = ()
    target: float | None = None

    def __post_init__(self) -> None:
        for name in ("study", "where", "reprice", "over", "columns"):
            if isinstance(value := getattr(self, name), str):
                object.__setattr__(self, name, (value,))
        object.__setattr__(self, "over", [name.strip() for names in self.over for name in names.split(",")])
        # Names without a table are one request, however they were listed.
        bare = ",".join(request for request in self.columns if "=" not in request)
        named = [request for request in self.columns if "=" in request]
        object.__setattr__(self, "columns", [bare, *named] if len(named) < len(self.columns) else named)
