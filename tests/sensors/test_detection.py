from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensors.engine.detection import MEMORY_S, analyse
from sensors.engine.tide import Record, cubic_weights, predict
from sensors.formats.readings import read_samples
from sensors.solvers import solve_detect
from tests.support.sea import HOUR, calm_sea, wave

TOHOKU = datetime(2011, 3, 11, 5, 46, 24, tzinfo=UTC)
FIRST_WAVE_MINUTES = {
    "21418": (25, 33),
    "21401": (55, 67),
    "21413": (70, 81),
    "21419": (77, 90),
    "21414": (207, 221),
    "52403": (275, 310),
    "51407": (452, 477),
}
START_S = 6 * HOUR
quick = settings(derandomize=True, max_examples=25, deadline=None)


@pytest.fixture
def record_of(reference_data):
    return lambda buoy: (reference_data / "dart" / f"{buoy}.txt").read_bytes()


def minutes_of(kind, content):
    events = solve_detect(content, None, 0)["events"]
    return [
        (datetime.fromisoformat(e["at"]) - TOHOKU).total_seconds() / 60 for e in events if e["kind"] == kind
    ]


def kinds(at_s, level_m):
    return [verdict.kind for verdict in analyse(at_s, level_m).verdicts]


def test_the_weights_are_mofjelds_for_his_fifteen_second_samples():
    published = [1.1681845703125, -0.2819755859375, 0.1468974609375, -0.0331064453125]
    assert cubic_weights(5.25 / 60) == pytest.approx(published)


def test_the_prediction_is_the_cubic_that_a_polynomial_fit_finds():
    at_s, level_m = calm_sea(15, hours=4)
    centres = at_s[-1] - 300 - HOUR * np.arange(4)
    means = [np.trapezoid(level_m[abs(at_s - centre) <= 300]) / 40 for centre in centres]
    fitted = np.polynomial.Polynomial.fit(centres, means, 3)(at_s[-1] + 600)
    assert predict(Record(at_s, level_m), at_s[-1:] + 600, at_s[-1:])[0] == pytest.approx(fitted, abs=1e-6)


@pytest.mark.parametrize("buoy", FIRST_WAVE_MINUTES)
def test_the_very_first_tsunami_verdict_falls_on_the_rise_of_the_first_wave(record_of, buoy):
    foot, crest = FIRST_WAVE_MINUTES[buoy]
    assert foot <= minutes_of("tsunami", record_of(buoy))[0] <= crest


@pytest.mark.parametrize("buoy", ["21418", "21401", "21413", "21419"])
def test_the_shaking_before_the_wave_is_called_shaking(record_of, buoy):
    assert any(0 < minutes < 15 for minutes in minutes_of("seismic", record_of(buoy)))


def test_quiet_records_give_no_verdict_and_a_broken_sensor_gives_only_faults(record_of):
    assert kinds(*read_samples(record_of("41421"))) == []
    early_march = analyse(*read_samples(record_of("21401"))).verdicts
    assert min(verdict.at_s for verdict in early_march) > datetime(2011, 3, 9, tzinfo=UTC).timestamp()
    assert set(kinds(*read_samples(record_of("21416")))) == {"fault"}


@pytest.mark.parametrize("buoy", [*FIRST_WAVE_MINUTES, "21416"])
def test_cutting_a_record_short_never_changes_an_earlier_verdict(record_of, buoy):
    at_s, level_m = map(np.array, read_samples(record_of(buoy)))
    whole = analyse(at_s, level_m).verdicts
    cuts_s = [verdict.at_s + shift for verdict in whole for shift in (-1, 0, 60)]
    for cut_s in [*cuts_s, *np.random.default_rng(0).choice(at_s, 5)]:
        kept = at_s <= cut_s
        assert analyse(at_s[kept], level_m[kept]).verdicts == [v for v in whole if v.at_s <= cut_s]
    for verdict in whole:
        kept = (at_s <= verdict.at_s) & (at_s >= verdict.at_s - MEMORY_S)
        assert verdict.at_s in [v.at_s for v in analyse(at_s[kept], level_m[kept]).verdicts]


def test_neither_the_order_of_rows_nor_the_column_filled_in_afterwards_matters(record_of):
    rows = [row.split() for row in record_of("21418").splitlines()[2:]]
    changed = b"".join(b" ".join([*row[:6], b"1", row[7]]) + b"\n" for row in reversed(rows))
    assert solve_detect(changed, None, 0) == solve_detect(record_of("21418"), None, 0)


@quick
@given(
    st.sampled_from([15, 60]),
    st.floats(0.1, 3),
    st.sampled_from([-1, 1]),
    st.floats(12, 50),
    st.integers(0, 99),
)
def test_a_wave_is_found_within_its_first_half_period(step_s, amplitude_m, side, period_minutes, seed):
    at_s, level_m = calm_sea(step_s, seed=seed, range_m=2)
    (verdict,) = analyse(
        at_s, level_m + wave(at_s, START_S, side * amplitude_m, period_minutes * 60)
    ).verdicts
    assert (verdict.kind, verdict.is_coarse) == ("tsunami", False)
    assert START_S < verdict.at_s <= START_S + period_minutes * 30


def test_fifteen_minute_readings_give_a_verdict_that_is_marked_coarse():
    at_s, level_m = calm_sea(900)
    (verdict,) = analyse(at_s, level_m + wave(at_s, START_S, 0.5, 2400)).verdicts
    assert (verdict.kind, verdict.is_coarse, verdict.at_s) == ("tsunami", True, START_S + 1800)


@quick
@given(st.sampled_from([15, 60, 360, 900]), st.floats(0.04, 40), st.booleans(), st.integers(0, 99))
def test_a_spike_or_a_shifted_sensor_is_no_tsunami(step_s, size_m, stays, seed):
    at_s, level_m = calm_sea(step_s, seed=seed)
    found = kinds(at_s, level_m + size_m * (at_s >= START_S if stays else at_s == START_S))
    assert set(found) <= {"fault"}
    assert found or step_s > 60 or size_m < 0.1


def test_one_glitch_does_not_blind_a_station_to_the_wave_that_follows():
    at_s, level_m = calm_sea(60)
    assert kinds(at_s, level_m + 30 * (at_s == START_S - 900) + wave(at_s, START_S)) == ["fault", "tsunami"]


def test_a_wave_is_found_soon_after_hours_of_silence_and_the_silence_is_none():
    at_s, level_m = calm_sea(60)
    heard = (at_s < HOUR) | (at_s > START_S - HOUR)
    assert kinds(at_s[heard], level_m[heard]) == []
    assert kinds(at_s[heard], (level_m + wave(at_s, START_S))[heard]) == ["tsunami"]


def test_a_sensor_that_stops_moving_is_broken():
    at_s, level_m = calm_sea(60)
    analysis = analyse(at_s, np.where(at_s > START_S, level_m[at_s == START_S], level_m))
    assert ([verdict.kind for verdict in analysis.verdicts], analysis.is_broken) == (["fault"], True)


@pytest.mark.parametrize("count", range(6))
def test_a_handful_of_readings_gives_no_verdict(count):
    assert kinds(np.arange(count) * 60.0, np.arange(count) / 100) == []
