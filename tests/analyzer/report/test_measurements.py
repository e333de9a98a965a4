"""RF measurements of signals whose faults are known."""

import numpy as np
import pytest
from helpers import shared

from dmrscope import analyzer
from dmrscope.analyzer.dsp.bursts import build
from dmrscope.analyzer.dsp.estimates import Sample
from dmrscope.analyzer.report.prbs import BitErrorMeter
from dmrscope.analyzer.report.summing import Report
from dmrscope.analyzer.simulate.air import Air, Carrier, Transmitter
from dmrscope.analyzer.simulate.bursts import over
from dmrscope.analyzer.simulate.iq import iq_source
from dmrscope.analyzer.simulate.modulator import modulate, noise, outbound_symbols, shift
from dmrscope.captures.sources import Block, FrameSource, SampleSource, SymbolSource
from dmrscope.dissectors import Grp_V_Ch_Usr
from dmrscope.dissectors.frame import Frame, Signal

FREQ, RATE = 451_000_000, 48_000
IDLE = build.data_burst("idle", build.IDLE_PAYLOAD, 1, "bs")


def report_of(source):
    capture = analyzer.open(source)
    report = Report(capture)
    report.add(list(capture))
    return report.record()


def found(report):
    return {finding["name"] for finding in report["findings"]}


def samples_source(samples, kind="iq", rate=RATE):
    blocks = map(Block, np.array_split(samples, 13))
    return SampleSource(name="samples", kind=kind, rate=rate, center=FREQ, blocks=blocks)


def repeater(base, radio, seconds=1.5):
    carrier = Carrier(FREQ, uplink=FREQ + 50_000, transmitter=base)
    carrier.repeat(0.2, 1, over(Grp_V_Ch_Usr(dst=9, src=2001), 1.1), radio)
    return iq_source(Air([carrier], seconds), 120e3, FREQ + 25_000)


@pytest.mark.parametrize(("offset", "deviation"), [(0, 1), (-340, 0.93), (415, 1.07)])
def test_frequency_within_15_hz_and_deviation_within_one_and_a_half_percent_at_25_db(offset, deviation):
    report = report_of(repeater(Transmitter(25, offset, deviation), Transmitter(25, -offset, 2 - deviation)))
    (downlink, uplink), (radio,) = report["carriers"], report["radios"]
    for measured, sign in (downlink, 1), (uplink, -1), (radio, -1):
        assert measured["freq_error_hz"] == pytest.approx(sign * offset, abs=15)
        assert measured["deviation_hz"] == pytest.approx(1944 * (1 + sign * (deviation - 1)), rel=0.015)
        assert measured["snr_db"] == pytest.approx(25, abs=2)
    assert (downlink["freq"], radio["id"], radio["bursts"], radio["ber"]) == (FREQ, 2001, 20, 0)
    assert radio["timing_us"] == pytest.approx(0, abs=10)
    assert not found(report) and "receiver's own" in report["rf_notes"][0]


def test_transmitters_outside_their_limits_are_named():
    report = report_of(repeater(Transmitter(25, 600), Transmitter(25, 600, 0.85)))
    texts = {finding["name"]: [each["text"] for each in finding["examples"]] for finding in report["findings"]}
    assert {name: [text.partition(":")[0] for text in each] for name, each in texts.items()} == {
        "frequency_error": ["451 MHz"],  # a radio may be twice as far off
        "deviation": ["radio 2001"],
    }
    assert report["carriers"][0]["limits"]["freq_error_hz"] == {"low": -451, "high": 451, "verdict": "fail"}


def test_a_weak_signal_is_measured_but_not_judged():
    report = report_of(repeater(Transmitter(6, 600), Transmitter(25)))
    assert report["carriers"][0]["limits"]["freq_error_hz"]["verdict"] is None
    assert 1e-4 < report["carriers"][0]["ber"] < 0.1 and not found(report)


def test_an_error_that_all_base_stations_share_is_put_down_to_the_receiver():
    def site(*offsets):
        carriers = [Carrier(FREQ + 25_000 * at, transmitter=Transmitter(25, hz)) for at, hz in enumerate(offsets)]
        return report_of(iq_source(Air(carriers, 0.6), 120e3, FREQ + 12_500, offset_hz=900))

    report = site(0, 50, -50)
    assert found(report) == {"common_frequency_error"} and report["tuner_ppm"] == pytest.approx(-2, abs=0.1)
    assert found(site(0, 50, 700)) == {"common_frequency_error", "frequency_error"}


@pytest.mark.parametrize("ppm", [0, 1, -7, 40])
def test_symbol_clock_error(ppm):
    samples = modulate(outbound_symbols([IDLE] * 100), RATE, clock_ppm=ppm)
    report = report_of(samples_source(samples + noise(len(samples), RATE, 26, np.random.default_rng(0))))
    assert report["carriers"][0]["clock_error_ppm"] == pytest.approx(ppm, abs=0.5)
    assert ("symbol_clock" in found(report)) == (abs(ppm) > 2)


@pytest.mark.parametrize("late", [-200, 900, 1200])
def test_uplink_timing_against_the_downlink(late):
    frames = list(analyzer.open(repeater(Transmitter(25), Transmitter(25))))
    for frame in frames:
        frame.time += late * 1e-6 * (frame.direction == "inbound")
    report = report_of(FrameSource(name="late", frames=iter(sorted(frames, key=lambda frame: frame.time))))
    assert report["radios"][0]["timing_us"] == pytest.approx(late, abs=10)
    assert ("burst_timing" in found(report)) == (late > 1000)


def test_bit_error_rate_counts_the_bits_that_the_fec_protects():
    unknown = Signal(*[float("nan")] * 5)
    frames = [
        Frame(0.00, "idle", payload=bytes(12), corrected=3, signal=unknown),
        Frame(0.03, "voice", payload=bytes(21), corrected=1),
        Frame(0.06, "rate_1", payload=bytes(24)),
        Frame(0.09, "csbk", "bad", payload=bytes(12), corrected=20),
    ]
    (carrier,) = report_of(FrameSource(name="frames", frames=iter(frames)))["carriers"]
    assert (carrier["bursts"], carrier["failed"], carrier["snr_db"]) == (4, 1, None)
    assert carrier["ber"] == pytest.approx(4 / (196 + 141), rel=0.01)


@pytest.mark.parametrize(("name", "freq"), [("tier3-control", 460_137_500), ("simplex-call", 446_006_250)])
def test_a_real_transmitter(name, freq):
    report = report_of(shared(f"recordings/dmr/{name}.sigmf-meta"))
    (carrier,) = report["carriers"]
    assert carrier["freq"] == freq and carrier["bursts"] > 20 and carrier["snr_db"] > 15
    assert 1820 < carrier["deviation_hz"] < 1940 and abs(carrier["freq_error_ppm"]) < 2
    assert all(finding["severity"] != "error" for finding in report["findings"])


def test_a_sample_stays_small_and_covers_the_whole_capture():
    sample = Sample(1, 64)
    for value in range(100_000):
        sample.add((value,))
    assert len(sample.column()) < 64 and sample.median(0).value == pytest.approx(50_000, rel=0.05)


def prbs9(periods, wrong_every=None):
    """From the shift register of GOST R 71586.2, 18.1. It starts at an odd place, and has wrong bits on request."""
    register, bits = 0x1FF, []
    for _ in range(1022 * periods + 77):
        register = (register << 1 | (register >> 8 ^ register >> 4) & 1) & 0x1FF
        bits.append(register & 1)
    assert "100001000110000100111001010101100001101111010011011100100010100001" in "".join(map(str, bits))
    bits = np.array(bits[77:])
    if wrong_every:
        bits[::wrong_every] ^= 1
    return np.array([1, 3, -1, -3], np.float32)[2 * bits[::2] + bits[1::2]]


def metered(source, freq=None):
    meter = BitErrorMeter(source, freq)
    for _ in source.symbols if isinstance(source, SymbolSource) else source.blocks:
        pass
    return meter.record()


@pytest.mark.parametrize("wrong_every", [None, 73, 511])
@pytest.mark.parametrize("form", ["symbols", "inverted audio", "iq", "wideband"])
def test_the_prbs9_meter_counts_the_wrong_bits(form, wrong_every):
    symbols, rate = prbs9(12, wrong_every), 250_000 if form == "wideband" else RATE
    iq = shift(modulate(symbols, rate, 0.95, clock_ppm=20), rate, 61_000 if form == "wideband" else -900)
    source = {
        "symbols": SymbolSource(name="symbols", symbols=iter(np.array_split(symbols, 5))),
        "inverted audio": samples_source(-np.angle(iq[1:] * iq[:-1].conj()), "disc"),
    }.get(form) or samples_source(iq, rate=rate)
    meter = metered(source)
    assert meter["bits"] == 9 * 1022
    assert meter["errors"] == (meter["bits"] // wrong_every if wrong_every else 0)


def test_the_prbs9_meter_follows_the_noise_and_the_named_carrier():
    random, clean = np.random.default_rng(1), modulate(prbs9(30), RATE)
    rates = [metered(samples_source(clean + noise(len(clean), RATE, db, random)))["ber"] for db in (7, 10, 20)]
    assert 0.1 > rates[0] > 3 * rates[1] > rates[2] == 0
    stronger = 2 * shift(modulate(random.choice([-3, -1, 1, 3], 30 * 511), RATE), RATE, -12_500)
    both = shift(clean, RATE, 12_500) + stronger
    assert metered(samples_source(both)) == {"bits": 0, "errors": 0, "ber": None}
    assert metered(samples_source(both), FREQ + 12_500)["ber"] == 0


def test_the_prbs9_meter_counts_nothing_before_or_after_the_transmission():
    clean = np.pad(modulate(prbs9(10), RATE), 21_000)
    meter = metered(samples_source(clean + noise(len(clean), RATE, 25, np.random.default_rng(2))))
    assert meter["bits"] >= 7 * 1022 and meter["errors"] == 0


def test_a_carrier_that_goes_bad_after_hours_is_found_in_minutes_and_again_each_hour():
    def heard(time):
        signal = Signal(-30.0, 30.0, 0.0, 1500.0 if time >= 10_800 else 1944.0, 0.02)
        return Frame(time, "idle", "none", freq=FREQ, cc=1, slot=1, direction="outbound", signal=signal)

    frames = analyzer.open(FrameSource(name="", frames=(heard(1.8 * count) for count in range(8600))))
    first, second = (frame.time for frame in frames for finding in frame.expert if finding.name == "deviation")
    assert 10_800 < first < 10_800 + 600 and 3600 <= second - first < 3600 + 600
