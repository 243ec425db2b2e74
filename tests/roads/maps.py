"""Small made-up maps. Places are in km east and north of (0°, 0°), where a degree is as long either way."""

import math

import numpy as np
import pytest

KM_PER_DEGREE = math.radians(6371.0088)
SQUARE = {1: (0, 0), 2: (4, 0), 3: (4, 1), 4: (0, 1)}


def near(km):
    return pytest.approx(np.array(km, float), abs=2e-4)  # OpenStreetMap rounds places to a centimetre


def segments(instance, start, end):
    arcs, arc = instance.arcs, start * len(instance.site_ids) + end
    chosen = slice(*arcs.first_segment[arc : arc + 2])
    return np.stack([arcs.segment_class[chosen] + 1, arcs.segment_km[chosen]], axis=1)


def drawn_km(shape):
    return np.hypot(*np.diff(shape, axis=0).T).sum() * KM_PER_DEGREE
