"""What a user may ask of a report."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tdglrp import InputError

_LABEL = re.compile(r"((?:[^=(]|\([^)]*\))+)=(.+)")  # a solver's name may hold an equals sign, in brackets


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
    label: Sequence[str] | Mapping[str, str] = ()

    def __post_init__(self) -> None:
        for name in ("study", "where", "reprice", "over", "columns", "label"):
            if isinstance(value := getattr(self, name), str):
                object.__setattr__(self, name, (value,))
        object.__setattr__(self, "over", [name.strip() for names in self.over for name in names.split(",")])
        # Names without a table are one request, however they were listed.
        bare = ",".join(request for request in self.columns if "=" not in request)
        named = [request for request in self.columns if "=" in request]
        object.__setattr__(self, "columns", [bare, *named] if len(named) < len(self.columns) else named)

    @property
    def labels(self) -> dict[str, str]:
        """The user's words for solvers, instances, columns and tables, by our names."""
        if isinstance(self.label, Mapping):
            return dict(self.label)
        if wrong := [text for text in self.label if not _LABEL.fullmatch(text)]:
            raise InputError(f"--label {wrong[0]} needs a name and its label, as in --label tsi_plus=Ours.")
        return dict(_LABEL.findall(text)[0] for text in self.label)
