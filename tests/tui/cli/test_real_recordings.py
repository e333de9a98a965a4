"""With no options, each real recording gives what its manifest states."""

from collections import Counter

import pytest
from helpers import decode, dmrscope, shared


def recording(name):
    return shared(f"recordings/{name}")


def test_tier3_control_channel():
    frames = decode(recording("dmr/tier3-control.sigmf-meta"))
    blocks = [frame for frame in frames if frame["dmr.type"] == "csbk" and frame["dmr.check"] == "ras"]
    assert len(blocks) >= 75
    assert {(frame["dmr.cc"], frame["dmr.freq"]) for frame in blocks} == {(10, 460_137_500)}
    grants = [frame for frame in blocks if frame.get("dmr.pdu") == "PD_GRANT"]
    assert {tuple(grant[f"dmr.{key}"] for key in ("src", "dst", "channel", "csbk.slot")) for grant in grants} == {
        (9995, 9999, 22, 2),
        (9999, 9995, 42, 1),
    }


def test_simplex_call():
    frames = decode(recording("dmr/simplex-call.sigmf-meta"))
    headers = [at for at, frame in enumerate(frames) if frame["dmr.type"] == "voice_lc_header"]
    assert [tuple(frames[at][f"dmr.{key}"] for key in ("check", "cc", "src", "dst")) for at in headers] == [
        ("good", 1, 12345678, 12345678)
    ] * 3
    assert "".join(frame.get("dmr.voice.burst", "") for frame in frames).startswith("ABCDEF" * 3 + "ABCDE")


def test_repeater_voice():
    frames = decode(recording("dmr/repeater-voice.dis"))
    voice = [frame for frame in frames if frame["dmr.type"] == "voice"]
    assert len(voice) >= 326
    assert {frame["dmr.slot"] for frame in voice} == {2}
    assert {(frame["dmr.src"], frame["dmr.dst"]) for frame in voice if "dmr.src" in frame} == {(2222223, 19535)}
    assert [frame["frame.number"] for frame in frames] == list(range(1, len(frames) + 1))
    assert [frame["frame.time"] for frame in frames] == sorted(frame["frame.time"] for frame in frames)


def test_inverted_connect_plus():
    frames = decode(recording("dmr/connect-plus-inverted.wav"))
    assert (
        Counter((frame["dmr.type"], frame["dmr.check"], frame.get("dmr.cc")) for frame in frames)["csbk", "good", 1]
        == 33
    )


def test_inverted_dibits():
    frames = decode(recording("dmr/repeater-inverted.dibits"))
    talkers = {(frame["dmr.src"], frame["dmr.dst"]) for frame in frames if frame.get("dmr.pdu") == "Grp_V_Ch_Usr"}
    assert talkers == {(3124861, 9), (1112031, 9)}


@pytest.mark.parametrize("name", ["p25-control_48k.cf32", "nxdn96.dis", "dpmr_48k.cu8"])
def test_other_protocols_give_no_frame(name):
    done = dmrscope("decode", recording(f"not-dmr/{name}"))
    assert done.stdout == ""
    assert "No DMR frames" in done.stderr
