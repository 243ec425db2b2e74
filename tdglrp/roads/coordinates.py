"""Coordinate systems. Chinese map services give GCJ-02, which lies some 500 m off WGS 84."""

import numpy as np
from numpy.typing import ArrayLike

# GCJ-02 is not published. This is the widely used reconstruction of its shift, on the Krasovsky ellipsoid.
SEMI_MAJOR_AXIS_M = 6_378_245.0
ECCENTRICITY_SQUARED = 0.006693421622965943
CHINA_LON, CHINA_LAT = (72.004, 137.8347), (0.8293, 55.8271)  # outside this box there is no shift
ROUNDS = 5  # each cuts the error some five hundred times


def to_wgs84(lon: ArrayLike, lat: ArrayLike, system: str) -> tuple[np.ndarray, np.ndarray]:
    """Convert from "gcj02". Those of any other system come back as they are."""
    lon, lat = np.asarray(lon, np.float64), np.asarray(lat, np.float64)
    if system != "gcj02":
        return lon, lat
    shifted = (CHINA_LON[0] <= lon) & (lon <= CHINA_LON[1]) & (CHINA_LAT[0] <= lat) & (lat <= CHINA_LAT[1])
    true_lon, true_lat = lon, lat
    for _ in range(ROUNDS):  # the shift is given at the true place, which is what we are looking for
        east, north = _shift_deg(true_lon, true_lat)
        true_lon, true_lat = np.where(shifted, lon - east, lon), np.where(shifted, lat - north, lat)
    return true_lon, true_lat


def _shift_deg(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y = lon - 105, lat - 35

    def waves(degrees: np.ndarray, *terms: tuple[float, float]) -> np.ndarray:
        return 2 / 3 * np.sum([height * np.sin(np.pi * degrees * rate) for height, rate in terms], axis=0)

    ripple = waves(x, (20, 6), (20, 2))
    east_m = 300 + x + 2 * y + 0.1 * x * x + 0.1 * x * y + 0.1 * np.sqrt(abs(x)) + ripple
    east_m += waves(x, (20, 1), (40, 1 / 3), (150, 1 / 12), (300, 1 / 30))
    north_m = -100 + 2 * x + 3 * y + 0.2 * y * y + 0.1 * x * y + 0.2 * np.sqrt(abs(x)) + ripple
    north_m += waves(y, (20, 1), (40, 1 / 3), (160, 1 / 12), (320, 1 / 30))

    flattening = 1 - ECCENTRICITY_SQUARED * np.sin(np.radians(lat)) ** 2
    parallel_m = SEMI_MAJOR_AXIS_M / np.sqrt(flattening) * np.cos(np.radians(lat))
    meridian_m = SEMI_MAJOR_AXIS_M * (1 - ECCENTRICITY_SQUARED) / flattening**1.5
    return np.degrees(east_m / parallel_m), np.degrees(north_m / meridian_m)
