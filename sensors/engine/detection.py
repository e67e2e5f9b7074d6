"""Telling a tsunami from shaking and from a faulty sensor.

Everything computed for a sample reads that sample and earlier ones only, and none older than
`MEMORY_S`. A live station and a whole file therefore give the same verdicts.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sensors.engine.tide import LONGEST_GAP_S, Flags, Floats, Record, predict

Kind = Literal["seismic", "tsunami", "fault"]

HOUR_S = 3600
THRESHOLD_M = 0.03  # Mofjeld's, for the deep ocean
MEMORY_S = 26 * HOUR_S
# How long a kind of disturbance must have been absent for its return to be news.
QUIET_BEFORE_S: dict[Kind, float] = {"seismic": HOUR_S, "tsunami": 12 * HOUR_S, "fault": 6 * HOUR_S}

MINUTE_S = 60
SLOWEST_DENSE_S = 150
SLOWEST_USABLE_S = 1200
# The tide is predicted from before this much of the latest record, or a slow wave would pass for tide.
HELD_BACK_S = 600
STEPS_SEEN = 24
NOISE_MARGIN = 4.0
ROUGHEST_ONSET = 0.4

IMPOSSIBLE_JUMP_M = 10
FASTEST_DRIFT_MPS = 0.005
GLITCHES_OF_A_BROKEN_SENSOR = 3
DISTRUST_S = 12 * HOUR_S
STUCK_S = 3 * HOUR_S


@dataclass(frozen=True)
class Verdict:
    kind: Kind
    at_s: float
    amplitude_m: float  # the departure from the tide so far, which the crest may far exceed
    is_coarse: bool = False  # from samples too far apart to tell a wave from shaking


@dataclass(frozen=True)
class Analysis:
    at_s: Floats  # of the believable samples
    level_m: Floats
    tide_m: Floats  # NaN where too little came before
    verdicts: list[Verdict]
    last_fault_s: float | None
    is_broken: bool  # at the last sample; a broken sensor gives no tsunami verdict


def tidy(at_s: ArrayLike, level_m: ArrayLike) -> tuple[Floats, Floats]:
    """In order of time, without missing values, and with one value for each time: the middle one."""
    times, levels = np.asarray(at_s, float), np.asarray(level_m, float)
    order = np.lexsort((levels, times))
    order = order[np.isfinite(levels[order])]
    times, first, count = np.unique(times[order], return_index=True, return_counts=True)
    return times, (levels[order[first + (count - 1) // 2]] + levels[order[first + count // 2]]) / 2


def analyse(at_s: ArrayLike, level_m: ArrayLike, threshold_m: float = THRESHOLD_M) -> Analysis:
    every_s, every_m = tidy(at_s, level_m)
    if not len(every_s):
        return Analysis(every_s, every_m, every_m, [], None, False)
    leap_m = _impossible_leaps(every_s, every_m)
    is_glitch = leap_m > 0
    level = Record(every_s[~is_glitch], every_m[~is_glitch] - every_m[0])
    signal = _Signal(level, threshold_m)
    glitches_s = every_s[is_glitch]

    def is_distrusted(when_s: Floats) -> Flags:
        return _count_between(glitches_s, when_s - DISTRUST_S, when_s) >= GLITCHES_OF_A_BROKEN_SENSOR

    trusted = ~is_distrusted(level.at_s)
    is_clear = signal.dense_wave() & trusted
    is_wave = is_clear | ((signal.sparse_wave() | signal.sparse_ringing()) & trusted)
    in_a_tsunami = _count_between(level.at_s[is_wave], level.at_s - 3 * HOUR_S, level.at_s) > 0
    shaking_m = signal.shaking_m() * (trusted & ~in_a_tsunami)
    is_stuck = signal.is_stuck()
    fault_m = leap_m.copy()
    fault_m[~is_glitch] = signal.lone_jump_m()
    is_fault = fault_m > 0
    is_fault[~is_glitch] |= is_stuck

    size_m = _recent(np.abs(np.nan_to_num(signal.residual_m)), 4).max(axis=1)
    clear = _onsets("tsunami", level.at_s, is_clear, size_m)
    verdicts = [
        *clear,
        *(
            replace(v, is_coarse=True)
            for v in _onsets("tsunami", level.at_s, is_wave, size_m)
            if v not in clear
        ),
        *_onsets("seismic", level.at_s, shaking_m > 0, shaking_m),
        *_onsets("fault", every_s, is_fault, fault_m),
    ]
    return Analysis(
        level.at_s,
        every_m[~is_glitch],
        signal.tide_m + every_m[0],
        sorted(verdicts, key=lambda verdict: verdict.at_s),
        last_fault_s=float(every_s[is_fault][-1]) if is_fault.any() else None,
        is_broken=bool(is_distrusted(every_s[-1:])[0] or is_stuck[-1]),
    )


def _impossible_leaps(at_s: Floats, level_m: Floats) -> Floats:
    """How far each sample lies from the last believable one, where no sea could have moved so far."""
    leap_m = np.zeros(len(at_s))
    if not (np.abs(np.diff(level_m)) > IMPOSSIBLE_JUMP_M).any():
        return leap_m
    last_s, last_m, leaps_in_a_row = at_s[0], level_m[0], 0
    for index, (time_s, height_m) in enumerate(zip(at_s.tolist(), level_m.tolist(), strict=True)):
        is_possible = abs(height_m - last_m) <= IMPOSSIBLE_JUMP_M + FASTEST_DRIFT_MPS * (time_s - last_s)
        # A level that holds is the new truth: the sensor was moved, or the first sample was the wrong one.
        holds = leaps_in_a_row >= 2 and np.ptp(level_m[index - 2 : index + 1]) < 1
        if is_possible or holds:
            last_s, last_m, leaps_in_a_row = time_s, height_m, 0
        else:
            leap_m[index] = abs(height_m - last_m)
            leaps_in_a_row += 1
    return leap_m


def _count_between(events_s: Floats, after_s: Floats, until_s: Floats) -> np.ndarray:
    return np.searchsorted(events_s, until_s, "right") - np.searchsorted(events_s, after_s, "right")


def _onsets(kind: Kind, at_s: Floats, holds: Flags, size_m: Floats) -> list[Verdict]:
    found = np.flatnonzero(holds)
    news = found[np.diff(at_s[found], prepend=-np.inf) > QUIET_BEFORE_S[kind]]
    return [Verdict(kind, float(at_s[index]), round(float(size_m[index]), 3)) for index in news]


def _recent(values: Floats, count: int, before: float = 0) -> Floats:
    """For each sample a row of its own value and the earlier ones, newest first."""
    padded = np.concatenate([np.full(count - 1, before), values])
    return np.lib.stride_tricks.sliding_window_view(padded, count)[:, ::-1]


def _rms(rows: Floats) -> Floats:
    return np.sqrt(np.mean(rows**2, axis=1))


def _course_m(level_m: Floats) -> Floats:
    """Where a straight line through the older part of each row puts the middle of its newest three."""
    steps = np.arange(7, STEPS_SEEN)
    centred = steps - steps.mean()
    slope_m = (level_m[:, steps] * centred).sum(axis=1) / (centred**2).sum()
    return level_m[:, steps].mean(axis=1) + slope_m * (1 - steps.mean())


class _Signal:
    """A record with its tide removed, and the tests that are put to each sample."""

    def __init__(self, level: Record, threshold_m: float) -> None:
        self.level, self.at_s, self.threshold_m = level, level.at_s, threshold_m
        interval_s = np.diff(self.at_s, prepend=-np.inf)
        # The rate is read off the times: a file's own flag for it is filled in afterwards.
        self.step_s = np.median(_recent(interval_s, 3, np.inf), axis=1).clip(MINUTE_S, LONGEST_GAP_S)
        self.follows_a_gap = interval_s > 1.5 * self.step_s
        self.is_dense = self.step_s <= SLOWEST_DENSE_S
        self.known_until_s = self.at_s - np.maximum(HELD_BACK_S, 2 * self.step_s)
        self.tide_m, self.is_cubic = predict(level, self.at_s, self.known_until_s)
        self.residual_m = level.values - self.tide_m
        self.change_m = np.diff(level.values, prepend=level.values[0])
        self.limit_m = np.maximum(threshold_m * np.where(self.is_cubic, 1, 2), 3 * self._usual_residual_m())

    def _usual_residual_m(self) -> Floats:
        """Harbours ring and large tides are predicted less well, so each station sets its own floor."""
        size_m = np.nan_to_num(np.abs(self.residual_m)).clip(max=5 * self.threshold_m)
        return Record(self.at_s, size_m * self.is_cubic).mean(self.known_until_s - HOUR_S / 3, 4 * HOUR_S)

    def _times_back(self, samples: np.ndarray, steps: int) -> Floats:
        return self.at_s[samples, None] - self.step_s[samples, None] * np.arange(steps)

    def dense_wave(self) -> Flags:
        """Four minutes on one side of the tide, clear of the noise, smooth, and still on the move.

        Shaking is large but changes sides, a spike does not last, and a shifted sensor then stands still.
        """
        unbroken = self.level.is_unbroken(self.at_s, 4 * self.step_s, SLOWEST_DENSE_S)
        samples = np.flatnonzero(self.is_dense & unbroken & (np.abs(self.residual_m) > self.limit_m))
        limit_m, known_until_s = self.limit_m[samples], self.known_until_s[samples]
        side = np.sign(self.residual_m[samples])
        back_s = self._times_back(samples, STEPS_SEEN)
        level_m = self._by_the_minute().value_at(back_s)
        tide_m = np.column_stack([predict(self.level, back_s[:, k], known_until_s)[0] for k in range(4)])
        away_m = (level_m[:, :4] - tide_m) * side[:, None]
        size_m = away_m[:, :3].mean(axis=1)

        bend_m = np.diff(level_m, 2)
        noise_m = _rms(bend_m[:, 3:]) / np.sqrt(6)
        rise_m = -np.diff(level_m)
        speed_m = np.abs(np.median(rise_m[:, :3], axis=1) - np.median(rise_m[:, 3:], axis=1))
        # Shaking echoes in the prediction an hour later, so the level must also leave its own recent course.
        off_course_m = (level_m[:, :3].mean(axis=1) - _course_m(level_m)) * side

        is_wave = np.zeros(len(self.at_s), bool)
        is_wave[samples] = (
            (away_m.min(axis=1) > np.maximum(limit_m / 2, noise_m))
            & (np.minimum(size_m, off_course_m) > np.maximum(limit_m * 2 / 3, NOISE_MARGIN * noise_m))
            & (_rms(bend_m[:, :3]) < ROUGHEST_ONSET * size_m)
            & (speed_m > limit_m / 10 + noise_m / 2)
        )
        return is_wave

    def _by_the_minute(self) -> Record:
        """Each sample averaged with the others of its past minute, which quiets 15-second data."""
        first = np.searchsorted(self.at_s, self.at_s - MINUTE_S, "right")
        total = np.concatenate([[0], np.cumsum(self.level.values)])
        return Record(self.at_s, (total[1:] - total[first]) / (np.arange(1, len(total)) - first))

    def sparse_wave(self) -> Flags:
        """Samples too far apart to show a wave's shape: two in a row, well off the tide and unlike."""
        usable = ~self.is_dense & (self.step_s <= SLOWEST_USABLE_S) & self.is_cubic
        samples = np.flatnonzero(usable & (np.abs(self.residual_m) > 2 * self.limit_m))
        before = samples - 1
        known_until_s = np.minimum(self.known_until_s[samples], self.at_s[before - 1])
        now_m, before_m = (
            self.level.values[which] - predict(self.level, self.at_s[which], known_until_s)[0]
            for which in (samples, before)
        )
        # An earlier spike or shift echoes in the prediction, though by less than it bent the record.
        back_s = self._times_back(samples, 90)[:, 2:]
        in_the_means = back_s[:, :-3] > known_until_s[:, None] - 3.3 * HOUR_S
        kinks_m = np.abs(np.diff(self.level.value_at(back_s), 3)) * in_the_means
        # One that fell in a gap bends the joined-up record less, so the change across a gap counts whole.
        across_gaps_m = _recent(np.abs(self.change_m) * self.follows_a_gap, in_the_means.shape[1])[samples]
        echo_m = 2 * np.maximum(kinks_m[:, 0], (across_gaps_m * in_the_means).max(axis=1))
        echo_m = np.maximum(echo_m, kinks_m.max(axis=1))
        is_wave = np.zeros(len(self.at_s), bool)
        is_wave[samples] = (
            (np.minimum(np.abs(now_m), np.abs(before_m)) > np.maximum(2 * self.limit_m[samples], echo_m))
            & (np.abs(now_m - before_m) > self.limit_m[samples])
            & (self.at_s[samples] - self.at_s[before] <= SLOWEST_USABLE_S)
        )
        return is_wave

    def sparse_ringing(self) -> Flags:
        """Slower but surer: the record kinks at more samples than one spike (four) or shift (three) can."""
        samples = np.flatnonzero(~self.is_dense & self.is_cubic)
        step_s = self.step_s[samples]
        kinks_m = np.abs(np.diff(self.level.value_at(self._times_back(samples, 10)), 3))
        is_even = np.ptp(_recent(np.diff(self.at_s, prepend=0), 9)[samples], axis=1) < step_s / 4
        is_wave = np.zeros(len(self.at_s), bool)
        is_wave[samples] = (kinks_m > 2 * self.limit_m[samples, None]).sum(axis=1) >= 5
        is_wave[samples] &= is_even & (step_s <= SLOWEST_USABLE_S)
        return is_wave

    def shaking_m(self) -> Floats:
        """Half the largest recent swing, where large swings keep changing direction; else zero."""
        swings_m = _recent(self.change_m, 6)
        is_large = np.abs(swings_m) > self.threshold_m
        turns = (swings_m[:, 1:] * swings_m[:, :-1] < 0) & is_large[:, 1:] & is_large[:, :-1]
        is_shaking = (turns.sum(axis=1) >= 2) & _recent(self.is_dense.astype(float), 4).all(axis=1)
        return np.abs(swings_m).max(axis=1) / 2 * is_shaking

    def lone_jump_m(self) -> Floats:
        """The size of a spike or a shift a few samples back, with calm on both sides of it; else zero."""
        changes_m = np.abs(_recent(self.change_m, 10))
        is_calm = np.delete(changes_m, [3, 4], axis=1).max(axis=1) < self.threshold_m
        is_steady = self.level.is_unbroken(self.at_s, 10 * self.step_s, SLOWEST_DENSE_S)
        return changes_m[:, 4] * (is_calm & is_steady & (changes_m[:, 4] > 3 * self.threshold_m))

    def is_stuck(self) -> Flags:
        """The tide never rests for hours."""
        moved_s = self.at_s[self.change_m != 0]
        has_moved = _count_between(moved_s, self.at_s - STUCK_S, self.at_s) > 0
        return ~has_moved & self.level.is_unbroken(self.at_s, STUCK_S, LONGEST_GAP_S)
