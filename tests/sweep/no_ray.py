"""`python -m tests.sweep.no_ray` is `tdglrp` with all of a sweep but the actors."""

from unittest import mock

from runners import cli
from runners.cluster.attempt import InstanceRunner
from runners.cluster.workers import Workers


def solving_here():
    def solve(workers, specs, load, skip):
        for spec in specs:
            if not skip(spec):
                yield [(spec, InstanceRunner(load(spec.origin.digest), 1).attempt(spec))]

    return mock.patch.multiple(Workers, start=mock.DEFAULT, solve=solve)


if __name__ == "__main__":
    with solving_here():
        raise SystemExit(cli.main())
