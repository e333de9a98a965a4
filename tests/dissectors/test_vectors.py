"""Every standard case of the real vectors gives its stated values."""

import pytest
from helpers import decode, shared, vectors
from real_pdus import frames_of

import dmrscope.plugins.texts  # noqa: F401
from dmrscope.dissectors import FIELDS

VENDORS = (
    "moto",
    "capplus",
    "conplus",
    "xpt",
    "capmax-aloha",
    "tier3-aloha-fid10",
    "lc-capplus",
    "proprietary-privacy",
)
VENDOR_LC = ("voice-header-privacy", "voice-group-motorola")
NAMES = {
    "preamble": "pre_csbk",
    "udt_header": "c_udthu",
    "response_header": "c_rhead",
    "unconfirmed_header": "u_head",
    "confirmed_header": "c_head",
    "defined_short_data_header": "dd_head",
}
# From the vectors' names to ours. A key that starts with a dot may be under any prefix.
KEYS = {
    "source": "dmr.src", "target": "dmr.dst", "bs_address": "dmr.dst", "channel": "dmr.channel",
    "colour_code": "dmr.cc",
    "text": "dmr.text", "data_type": "dmr.type", "block_rate": "dmr.type", "ip_source": "ip.src", "ip_target": "ip.dst",
    "ip_id": "ip.id", "udp_port": "udp.dstport", "udp_payload_hex": "udp.payload", "timeslot": "dmr.csbk.slot",
    "network_model": ".model", "reg_required": ".reg", "system_identity_code": ".syscode", "flco": "dmr.lc.opcode",
    "announcement_type": ".announcement", "leader_identifier": ".leader_id", "source_identifier": ".source_id",
    "answer_response": ".answer", "udt_opcode": "dmr.data.opcode", "appended_blocks": "dmr.data.blocks",
    "dd_format": "dmr.data.format", "send_sequence": ".packet_number", "fragment_sequence": ".fsn",
    "algorithm_id": ".algorithm", "mi_hex": ".iv",
}  # fmt: skip
EITHER = {"blocks_to_follow": (".blocks_to_follow", "dmr.data.blocks"), "reason_code": (".reason", ".refusal")}
WORDS = {"sack": "selective ack", "rate_1_2_data": "rate_1_2", "rate_3_4_data": "rate_3_4"}


def standard(name):
    return [case for case in vectors(name) if not (case.id or "").startswith((*VENDORS, *VENDOR_LC))]


def values_of(name, frames):
    """All that our frames give for one of the vectors' names."""
    bodies = [frame.pdu.body for frame in frames if frame.pdu]
    special = {
        "pdu": lambda: [frame.fields.get("dmr.pdu", "").lower() for frame in frames],
        "parms1": lambda: [int.from_bytes(body.original) >> 45 & 0x3FFF for body in bodies],
        "parms2": lambda: [frame.fields["dmr.channel"] for frame in frames],
        "data_hex": lambda: [frame.pdu.data.hex() for frame in frames],
        "embedded_lc_hex": lambda: [sorted({frame.embedded_lc.hex() for frame in frames} - {""})],
        "burst_types": lambda: [[frame.type.replace("terminator", "terminator_with_lc") for frame in frames]],
        "payload_hex": lambda: [message.data[10:].hex() for frame in frames for message in frame.messages],
    }
    if name in special:
        return special[name]()
    wanted, found = EITHER.get(name) or (KEYS.get(name, f".{name}"),), []
    for frame in frames:
        for key, value in frame.fields.items():
            if any(key.endswith(each) if each[0] == "." else key == each for each in wanted):
                found += [value, str(FIELDS[key].names.get(value, value)).lower()]
    return found


@pytest.mark.parametrize("case", standard("pdus.jsonl") + standard("bursts.jsonl"))
def test_stated_values(case):
    frames = frames_of(case)
    stated = case["expect"] | case.get("expect_ok_dmrlib", {}) | case.get("unconfirmed", {})
    for grant in stated.pop("grants", []):
        assert any(all(value in values_of(name, [frame]) for name, value in grant.items()) for frame in frames)
    if "burst_types" in stated:
        stated["burst_types"] = [WORDS.get(kind, kind) for kind in stated["burst_types"]]
    if case["id"] == "short-data-confirmed-r34":
        stated["payload_hex"] = stated["payload_hex"].removesuffix("0000")  # its source leaves the padding in
    for name, value in stated.items():
        ours = (NAMES | WORDS).get(value, value) if isinstance(value, str) else value
        assert ours in values_of(name, frames), name
    if case.get("check", {}).get("crc32_ok"):
        assert [frame.fields["dmr.data.check"] for frame in frames if frame.messages] == ["good"]
    if case.get("check", {}).get("crc9_ok"):
        assert {frame.check for frame in frames if frame.type.startswith("rate")} == {"good"}


def test_a_real_text_through_the_command_line_and_a_capture_file(tmp_path):
    shared("vectors")
    case = next(case.values[0] for case in vectors("bursts.jsonl") if case.id == "tms-confirmed-r34-short")
    whole, capture = case["bursts"], tmp_path / "text.pcapng"
    (tmp_path / "text.hex").write_text("\n".join(whole[:3] + whole[4:] + whole))
    frames = decode(tmp_path / "text.hex", "-w", capture)
    assert [frame.get("dmr.missing") for frame in frames[:5]] == [None, None, None, None, [2]]
    assert [frame["dmr.text"] for frame in frames if "dmr.text" in frame] == ["BEER"]
    assert (frames[-1]["ip.src"], frames[-1]["udp.dstport"], frames[-1]["dmr.src"]) == ("12.33.16.221", 4007, 2167005)
    assert decode(capture) == frames
