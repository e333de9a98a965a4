"""Every vendor's case among the real vectors gives the values that its source states."""

import pytest
from helpers import vectors
from vendor_air import as_sent, heard

from dmrscope import analyzer

VENDOR_WORDS = ("moto", "capplus", "capmax", "conplus", "xpt", "ras", "proprietary", "privacy", "fid10", "tms")
# Where a stated value is found: the last part of a field's name, if that is not the value's own.
ENDINGS = {
    "source": "dmr.src",
    "target": "dmr.dst",
    "lcn": "dmr.channel",
    "colour_code": "dmr.cc",
    "data_type": "dmr.type",
    "flco": "dmr.lc.opcode",
    "opcode": "dmr.csbk.opcode",
    "free_lcn": "dmr.xpt.free_repeater",
    "sequence": "dmr.xpt.page",
    "slot_states": "dmr.xpt.state",
    "reg_required": ".reg",
    "system_identity_code": ".syscode",
    "algorithm_id": ".algorithm",
    "mi_hex": ".iv",
    "send_sequence": ".packet_number",
    "fragment_sequence": ".fsn",
    "udp_port": "udp.dstport",
}
PDUS = {"confirmed_header": "c_head", "unconfirmed_header": "u_head", "proprietary_header": "p_head"}


def vendors_cases(name):
    return [case for case in vectors(name) if case.id is None or any(word in case.id for word in VENDOR_WORDS)]


def found(name, frame):
    """What a frame gives for a stated value, in the vectors' terms."""
    fields = frame.fields

    def field(ending):
        return next((value for key, value in reversed(fields.items()) if key.endswith(ending)), None)

    match name:
        case "pdu":
            return {name: word for word, name in PDUS.items()}.get(own := fields.get("dmr.pdu", "").lower(), own)
        case "timeslot":
            return field(("capplus.slot", "conplus.slot", "csbk.slot"))
        case "segment":
            return frame.pdu.body.named("segment")
        case "group":
            return frame.to_group
        case "vendor":
            return fields["dmr.system"].lower().replace(" ", "_")
        case "service_options":
            return bytes(frame.pdu.body)[0]
        case "blocks_to_follow":
            return field((".blocks_to_follow", "data.blocks"))
        case "active":
            return [{"lsn": n, "target": target} for n, target in zip(field(".lsn"), field(".target"), strict=True)]
        case "neighbours":
            listed = zip(field(".neighbour"), field(".neighbour_rest_lsn"), strict=True)
            return [{"site": site, "rest_lsn": lsn} for site, lsn in listed]
        case "embedded_lc_hex":
            return [frame.embedded_lc.hex()]
        case "payload_hex":
            return frame.messages and frame.messages[0].data[10:].hex()
    return field(ENDINGS.get(name, f".{name}"))


@pytest.mark.parametrize("case", vendors_cases("pdus.jsonl"))
def test_pdu(case):
    [frame] = heard(as_sent(case["data_type"].removesuffix("_with_lc"), case["hex"], ras=not case["crc_ok"]))
    assert frame.check == ("good" if case["crc_ok"] else "ras")
    assert {name: found(name, frame) for name in case["expect"]} == case["expect"]


@pytest.mark.parametrize("case", vendors_cases("bursts.jsonl"))
def test_bursts(case, tmp_path):
    (tmp_path / "case.hex").write_text("\n".join(case["bursts"]))
    frames = list(analyzer.open(tmp_path / "case.hex"))
    stated = dict(case["expect"])
    for grant in stated.pop("grants", ()):
        assert grant in [{name: found(name, frame) for name in grant} for frame in frames]
    for name, value in stated.items():
        assert value in [found(name, frame) for frame in frames], name
