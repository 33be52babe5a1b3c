"""Checking and mending a network: delays, reversed sensors, places and orientations."""

from .delays import find_delays
from .orienting import orient_sensors
from .placing import place_instruments
from .reversals import propose_reversals

__all__ = ["find_delays", "orient_sensors", "place_instruments", "propose_reversals"]
