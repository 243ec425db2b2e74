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

    def __post_init__(self) -> None:
        for name in ("study", "where", "reprice"):
            if isinstance(value := getattr(self, name), str):
                object.__setattr__(self, name, (value,))
