"""Frequency-time analysis: narrow filters, their envelopes, and the ridge through them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Ints, true_runs
from ..errors import RiftscopeError
from ..signal.response import Spectrum
from .settings import DispersionSettings
from .train import Train, standard_periods

FEWEST_PERIODS = 5
_VELOCITIES = 240
_QUIET_SHARE = 0.3
_FARTHEST_FROM_CENTRE = 0.15
_HOLE = 0.5
_EXPECTED_WITHIN_S = 80.0


@dataclass(frozen=True, eq=False)
class FrequencyTime:
    train: Train
    period_s: Floats
    """The filters' centres."""
    sharpness: float
    analytic: Spectrum
    """By [period, sample]."""
    velocity_km_s: Floats
    amplitude: Floats
    """The envelopes by [period, velocity], each over its greatest; NaN beyond the record."""
    noise: Floats
    """The root mean square of each envelope where no wave passes."""

    @property
    def width_s(self) -> Floats:
        """The standard deviation in time of each filtered impulse."""
        return np.asarray(np.sqrt(2.0 * self.sharpness) * self.period_s / (2.0 * np.pi))


@dataclass(frozen=True, eq=False)
class Ridge:
    """One point for each filter."""

    period_s: Floats
    """Instantaneous: a sloping spectrum moves it off the filter's centre."""
    time_s: Floats
    error_s: Floats
    snr: Floats
    trusted: Flags
    doubts: tuple[str, ...]
    """Why each point that is not trusted is not."""


def filtered(train: Train, period_s: Floats, sharpness: float) -> Spectrum:
    """The analytic signal through each Gaussian filter."""
    omegas, spectrum = train.transform()
    gains = np.exp(-sharpness * (np.outer(period_s, omegas) / (2.0 * np.pi) - 1.0) ** 2)
    return np.fft.ifft(2.0 * gains * spectrum, train.padded_length)[:, : len(train.samples)]


def frequency_time(train: Train, settings: DispersionSettings | None = None) -> FrequencyTime:
    settings, times_s = settings or DispersionSettings(), train.times_s
    periods = standard_periods(
        max(settings.shortest_s, 3.5 * train.interval_s), min(settings.longest_s, train.longest_s)
    )
    if len(periods) < FEWEST_PERIODS:
        raise RiftscopeError("the instrument does not record these periods")
    sharpness = settings.sharpness or float(np.clip(0.79 * train.distance_km**0.5, 12.0, 100.0))
    analytic = filtered(train, periods, sharpness)
    velocities = np.linspace(settings.slowest_km_s, settings.fastest_km_s, _VELOCITIES)
    envelopes, arrivals_s = np.abs(analytic), train.distance_km / velocities
    if not ((arrivals_s > times_s[0]) & (arrivals_s < times_s[-1])).any() or not envelopes.any():
        raise RiftscopeError("the record does not cover the surface waves")
    image = np.array([np.interp(arrivals_s, times_s, each, np.nan, np.nan) for each in envelopes])
    faded = round(train.taper_s / train.interval_s)
    # The envelope of noise has Rayleigh's distribution, so a low quantile gives its size.
    quiet = np.quantile(envelopes[:, faded : len(times_s) - faded], _QUIET_SHARE, axis=1)
    noise = np.maximum(quiet / np.sqrt(-np.log1p(-_QUIET_SHARE)), 1e-9 * envelopes.max())
    image /= np.nanmax(image, axis=1, keepdims=True)
    return FrequencyTime(train, periods, sharpness, analytic, velocities, image, noise)


def _best_path(
    image: FrequencyTime, guides: Sequence[Sequence[float]], expected_s: Floats | None
) -> Ints:
    """The smooth path through the most energy that passes every guide."""
    gain, logs = np.nan_to_num(image.amplitude) ** 2, np.log(image.velocity_km_s)
    if expected_s is not None and not guides:
        late_s = image.train.distance_km / image.velocity_km_s - expected_s[:, None]
        gain *= np.exp(-0.5 * np.minimum((late_s / _EXPECTED_WITHIN_S) ** 2, 16.0))
        gain /= np.maximum(gain.max(axis=1, keepdims=True), 1e-300)
    if guides:
        # Every crest counts alike, or the path would leave a weak ridge as soon as it could.
        around = np.lib.stride_tricks.sliding_window_view(np.pad(gain, ((0, 0), (16, 16))), 33, 1)
        gain = 0.02 * gain + gain / np.maximum(around.max(axis=2), 1e-300)
    for period_s, velocity in guides:
        row = np.abs(np.log(image.period_s / period_s)).argmin()
        gain[row] = -1e4 * np.abs(logs - np.log(velocity))
    jump = np.abs(logs[:, None] - logs)
    cost = 3.0 * jump + 40.0 * np.minimum(jump, 0.2) ** 2
    total, came_from = gain[0], []
    for row_gain in gain[1:]:
        options = total - cost
        came_from.append(options.argmax(axis=1))
        total = row_gain + options.max(axis=1)
    path = [int(total.argmax())]
    for earlier in reversed(came_from):
        path.append(earlier[path[-1]])
    return np.array(path[::-1])


def nearest_peaks(train: Train, analytic: Spectrum, starts_s: Floats) -> Floats:
    """Climb each envelope. Rows of time, instantaneous period, height and Gaussian width."""
    found, last = np.full((4, len(analytic)), np.nan), analytic.shape[1] - 1
    starts = np.clip(np.rint((starts_s - train.start_s) / train.interval_s), 1, last - 1)
    for row, (signal, index) in enumerate(zip(analytic, starts.astype(int).tolist(), strict=True)):
        envelope = np.abs(signal)
        step = 1 if envelope[index + 1] > envelope[index] else -1
        while 0 < index < last and envelope[index + step] > envelope[index]:
            index += step
        if not (0 < index < last and envelope[index - 1 : index + 2].all()):
            continue
        before, at, after = np.log(envelope[index - 1 : index + 2])
        turns = np.angle(signal[index : index + 2] / signal[index - 1 : index + 1])
        if (bend := 2.0 * at - before - after) > 0.0 and turns.min() > 0.0:
            offset = 0.5 * (after - before) / bend
            found[:, row] = (
                train.start_s + (index + offset) * train.interval_s,
                2.0 * np.pi * train.interval_s / np.interp(offset, (-0.5, 0.5), turns),
                envelope[index],
                train.interval_s / np.sqrt(bend),
            )
    return found


def _longest_stretch(sound: Flags, joined: Flags, favoured: Flags) -> Flags:
    """Of sound points, each `joined` to the next. One with a favoured point goes first."""
    runs = true_runs(sound[:-1] & sound[1:] & joined).tolist()
    first, last = max(
        runs,
        key=lambda run: (favoured[run[0] : run[1] + 1].any(), run[1] - run[0]),
        default=(0, -1),
    )
    return np.asarray((np.arange(len(sound)) >= first) & (np.arange(len(sound)) <= last))


def track_ridge(
    image: FrequencyTime,
    settings: DispersionSettings | None = None,
    guides: Sequence[Sequence[float]] = (),
    band_s: Sequence[float] | None = None,
    expected_s: Floats | None = None,
) -> Ridge:
    """Follow the ridge through `guides`, each a period and a velocity.

    A `band_s` chosen by hand overrules the tests of noise, path length and continuity. Without
    guides, a train near the times `expected_s`, one for each filter, goes before a stronger one.
    """
    settings, train, width_s = settings or DispersionSettings(), image.train, image.width_s
    starts_s = train.distance_km / image.velocity_km_s[_best_path(image, guides, expected_s)]
    time_s, period_s, height, spread_s = nearest_peaks(train, image.analytic, starts_s)
    velocity, snr = train.distance_km / time_s, height / image.noise
    room_s = np.minimum(time_s - train.start_s, train.times_s[-1] - time_s) - train.taper_s
    faults = {
        "too much noise": (snr < settings.least_snr) & (band_s is None),
        "no peak between the slowest and the fastest velocity": ~(
            (velocity >= settings.slowest_km_s) & (velocity <= image.velocity_km_s[-1])
        ),
        "the record ends too close to the waves": room_s < width_s,
        "no energy at the filter's period": (
            np.abs(np.log(period_s / image.period_s)) > _FARTHEST_FROM_CENTRE
        ),
    }
    if band_s is None:
        faults["the path is too few wavelengths long"] = (
            time_s < settings.least_wavelengths * period_s
        )
        joined = np.abs(np.diff(time_s)) < 1.5 * np.minimum(spread_s[:-1], spread_s[1:])
        guided = np.zeros(len(time_s), dtype=bool)
        guided[[np.abs(np.log(image.period_s / each[0])).argmin() for each in guides]] = True
        sound = ~np.any(list(faults.values()), axis=0)
        faults["the ridge is broken"] = ~_longest_stretch(sound, joined, guided)
        # Across a hole in the spectrum the phase jumps, which looks like a delay.
        level = np.nan_to_num(height * image.period_s)
        beside = np.lib.stride_tricks.sliding_window_view(np.pad(level, 6), 7).max(axis=1)
        faults["a hole in the spectrum"] = level < _HOLE * np.minimum(beside[:-6], beside[6:])
    else:
        faults["cut by hand"] = (period_s < min(band_s)) | (period_s > max(band_s))
    doubts = tuple(
        next((why for why, flags in faults.items() if flags[row]), "") for row in range(len(snr))
    )
    error_s = np.hypot(spread_s**2 / (2.0 * width_s * snr), 0.03 * spread_s)
    return Ridge(period_s, time_s, error_s, snr, np.array([not why for why in doubts]), doubts)
