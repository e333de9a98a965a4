"""dsd-neo's IQ captures: raw samples, and a sidecar with the rate, the centre and each retuning."""

from collections.abc import Iterator
from dataclasses import replace

from ..errors import InputError
from ..options import Options
from ..sources import SampleSource
from ..stream import Stream
from .blocks import Segment, raw_source
from .facts import Facts, iso_time, stated
from .samples import SAMPLE_TYPES
from .sidecar import Json, count, tables


def describes_samples(meta: Json) -> bool:
    return "sample_format" in meta and "sample_rate_hz" in meta


def read(stream: Stream, meta: Json, named: Facts, options: Options) -> SampleSource:
    stored = SAMPLE_TYPES.get(options.format or "") or SAMPLE_TYPES.get(str(meta["sample_format"]).lower())
    if not stored:
        raise InputError(f"{stream.name}: its sidecar names an unknown sample format; give one with --format")
    facts = stated(meta["sample_rate_hz"], _center(meta), iso_time(meta.get("capture_started_utc"))).otherwise(named)
    if meta.get("iq_order") == "QI":
        options = replace(options, swap_iq=not options.swap_iq)
    return raw_source(stream, stored, facts, options, _segments(tables(meta.get("events")), stored.size))


def _center(node: Json) -> float | None:
    """The tuner's own centre, which lies a quarter of the rate off the channel's where dsd-neo avoids its DC spike."""
    return stated(None, node.get("capture_center_frequency_hz") or node.get("center_frequency_hz")).center


def _segments(events: list[Json], sample_octets: int) -> Iterator[Segment]:
    segment, begun = Segment(), 0
    for event in events:
        at = max(begun, count(event, "byte_offset") // sample_octets)
        yield segment._replace(length=at - begun)
        segment, begun = Segment(lost=count(event, "duration_bytes") // sample_octets, center=_center(event)), at
    yield segment
