"""Travel times and their slopes for one event's picks, from places in a frame near it."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..geodesy import LocalFrame
from ..records import Station
from ..traveltime import FirstArrivals, GridArrivals
from ..traveltime.first_arrivals import RayTracer


class LayerPredictor:
    def __init__(self, model: FirstArrivals, stations: Sequence[Station], is_s: Ints) -> None:
        self._tracer, self._is_s = RayTracer(model), is_s
        self._depth_km = np.array([station.depth_km for station in stations])

    def centre_on(self, frame: LocalFrame, north_km: Floats, east_km: Floats) -> None:
        self._north_km, self._east_km = north_km, east_km

    def times(self, places: Floats) -> Floats:
        """[place, pick] from rows of north, east and depth."""
        distance = np.hypot(places[:, :1] - self._north_km, places[:, 1:2] - self._east_km)
        is_s, receivers = np.tile(self._is_s, len(places)), np.tile(self._depth_km, len(places))
        sources = np.repeat(places[:, 2], len(self._is_s))
        return np.reshape(
            self._tracer.trace(is_s, distance.ravel(), sources, receivers)[0], distance.shape
        )

    def linearise(self, place: Floats, slopes: Floats) -> Floats:
        """The times. Their derivatives by north, east and depth go into the rows of `slopes`."""
        north, east = place[0] - self._north_km, place[1] - self._east_km
        distance = np.hypot(north, east)
        source = np.full(len(distance), place[2])
        out = self._tracer.trace(self._is_s, distance, source, self._depth_km)
        out[1] /= np.maximum(distance, 1e-12)
        slopes[0], slopes[1], slopes[2] = out[1] * north, out[1] * east, -out[2]
        return np.asarray(out[0])


class GridPredictor:
    """Reads the stations' time fields, and corrects them by rays bent from one place."""

    def __init__(self, model: GridArrivals, stations: Sequence[Station], is_s: Ints) -> None:
        self._model, self._fields = model, model.fields(stations, is_s)
        self._correction_s = np.zeros(len(is_s))

    def centre_on(self, frame: LocalFrame, north_km: Floats, east_km: Floats) -> None:
        corners = self._model.points(*frame.to_geographic([0, 1, 0], [0, 0, 1]), 0.0)
        self._zero, self._axes = corners[0], np.vstack([corners[1:] - corners[0], [0.0, 0.0, 1.0]])

    def _points(self, places: Floats) -> Floats:
        return np.repeat(self._zero + np.atleast_2d(places) @ self._axes, len(self._fields), axis=0)

    def times(self, places: Floats) -> Floats:
        time_s = self._model.estimate(np.tile(self._fields, len(places)), self._points(places))[0]
        return np.asarray(time_s.reshape(len(places), -1) + self._correction_s)

    def linearise(self, place: Floats, slopes: Floats) -> Floats:
        out = self._model.estimate(self._fields, self._points(place))
        slopes[:3] = self._axes @ out[1:]
        return np.asarray(out[0] + self._correction_s)

    def sharpen(self, place: Floats) -> Flags:
        """Make the times exact at this place. Returns which rays failed."""
        points = self._points(place)
        error_s = self._model.trace(self._fields, points).time_s
        error_s -= self._model.estimate(self._fields, points)[0]
        self._correction_s = np.nan_to_num(error_s)
        return np.isnan(error_s)
