"""Every procedure of a Tier III control channel is one transaction, with both directions heard and with one."""

import pytest
from tier3_procedures import (
    CALL,
    CALL_GROUP,
    CHECK,
    CLEARED,
    GROUP,
    PRIVATE,
    PROCEDURES,
    REGISTER,
    REGISTERED,
    TO_GROUP,
    A,
    B,
    C,
    down,
    pause,
    played,
    talk,
    up,
)
from tier3_tables import (
    PV,
    REGI,
    TATTSI,
    ackd,
    ahoy,
    bcast,
    grant,
    rand,
)


def only_transaction(capture):
    (call,) = capture.network.calls
    own = capture.frames[1:-1]  # all but the aloha and the idle at the end
    assert [frame.call for frame in own] == [call.id] * len(own)
    assert (call.frames, call.start, call.end) == (len(own), own[0].time, own[-1].time)
    return call


@pytest.mark.parametrize("name", PROCEDURES)
def test_with_both_directions(name):
    steps, expected, _, detail = PROCEDURES[name]
    call = only_transaction(played(*steps).run())
    assert (call.kind, call.src, call.dst, call.outcome) == expected
    assert call.detail == detail


@pytest.mark.parametrize("name", PROCEDURES)
def test_from_the_downlink_alone(name):
    steps, both, expected, _ = PROCEDURES[name]
    call = only_transaction(played(*steps).only(lambda frame: frame.direction == "outbound").run())
    assert (call.kind, call.src, call.dst, call.outcome) == (expected or both)


@pytest.mark.parametrize("name", PROCEDURES)
def test_twice_makes_two(name):
    steps, expected, *_ = PROCEDURES[name]
    calls = played(*steps, pause(90), *steps).run().network.calls
    assert [(call.kind, call.src, call.dst, call.outcome) for call in calls] == [expected] * 2


def test_a_request_that_nobody_answers():
    call = only_transaction(played(CALL, pause(1), CALL).run())
    assert (call.outcome, call.setup_time) == ("unanswered", None)
    assert [(step.name, step.count) for step in call.steps] == [("C_RAND", 2)]


def test_times_links_and_ladder_of_a_queued_call():
    capture = played(CALL, down(ackd(0xA0, A, B)), pause(3), *CHECK, *PRIVATE).run()
    call = only_transaction(capture)
    assert (call.setup_time, call.queue_time) == pytest.approx((3.24, 3.18))
    request, queued, demand, answer, granted, repeated = capture.frames[1:7]
    links = [frame.fields.get("dmr.response_to") for frame in (queued, answer, granted, repeated)]
    assert links == [request.number, demand.number, request.number, None]
    assert "after 60 ms" in queued.columns.info
    assert [(step.place, step.name, step.count) for step in call.steps if step.direction == "outbound"] == [
        ("control", "C_ACKD", 1),
        ("control", "C_AHOY", 1),
        ("control", "PV_GRANT", 2),
        ("traffic", "UU_V_Ch_Usr", 1),
        ("traffic", "voice", 12),
        ("traffic", "UU_V_Ch_Usr", 1),
        ("traffic", "P_CLEAR", 2),
    ]


def test_interleaved_procedures_stay_apart():
    steps = [CALL, up(rand(14, 0x4093, B, 1)), up(rand(1, GROUP, C)), down(ahoy(0, B, A)), down(ackd(0x62, B, REGI))]
    steps += [down(ackd(0x2F, C, GROUP)), CHECK[1], *PRIVATE]
    calls = played(*steps).run().network.calls
    assert [(call.src, call.outcome) for call in calls] == [
        (A, CLEARED),
        (B, "accepted"),
        (C, "refused: called talkgroup not allowed"),
    ]
    assert calls[2].refusal == "called talkgroup not allowed"


def test_a_diverted_call_is_followed_by_a_new_one():
    steps = [*PROCEDURES["diverted call"].steps, up(rand(0, C, A)), down(grant(PV, 9, 2, C, A)), talk(C)]
    calls = played(*steps).run().network.calls
    assert [(call.dst, call.outcome) for call in calls] == [(B, "diverted to 2003"), (C, CLEARED)]


def test_a_second_caller_in_the_queue_joins_the_call():
    steps = [CALL_GROUP, down(ackd(0xA0, A, GROUP)), up(rand(1, GROUP, B)), down(ackd(0xA0, B, GROUP)), *TO_GROUP]
    assert [call.outcome for call in played(*steps).run().network.calls] == [CLEARED, "joined call 1"]


def test_a_mass_registration_is_cancelled():
    calls = played(down(bcast(4, 7 << 5, 0)), REGISTER, REGISTERED, down(bcast(4, 0, 0))).run().network.calls
    assert [call.outcome for call in calls] == [
        "radios told to register within 30 s, then cancelled",
        "accepted",
        "cancelled",
    ]


@pytest.mark.parametrize(
    ("name", "radio", "registered", "groups"),
    [
        ("register", A, True, ()),
        ("registration denied", A, False, ()),
        ("deregister", A, False, ()),
        ("attach one group", A, True, (101,)),
        ("attach a list", A, True, (101, 102)),
        ("DGNA", B, None, (105,)),
        ("group", A, None, (101,)),
    ],
)
def test_what_is_known_of_the_radio(name, radio, registered, groups):
    network = played(*PROCEDURES[name].steps).run().network
    known = network.radio(radio)
    assert (known.registered, known.groups, known.site) == (registered, groups, network.sites[0])


def test_only_accepted_talkgroups_are_attached():
    network = played(*PROCEDURES["attach a list"].steps[:-1], down(ackd(0x65, A, TATTSI, info=0x20))).run().network
    assert network.radio(A).groups == (102,)
    assert (network.calls[0].outcome, network.calls[0].refusal) == (
        "accepted, but not every talkgroup",
        "talkgroup 101 not attached",
    )


@pytest.mark.parametrize("name", ["authenticated registration", "kill", "to a gateway"])
def test_challenges_and_gateways_are_no_radios(name):
    assert len(played(*PROCEDURES[name].steps).run().network.radios) == 1


def test_a_relayed_text_is_one_message():
    (message,) = played(*PROCEDURES["short data"].steps).run().network.messages
    assert (message.kind, message.src, message.dst, message.text, message.call) == ("text", A, B, "Hello", 1)


def test_a_polled_position_gets_its_radio():
    network = played(*PROCEDURES["USBD poll"].steps).run().network
    position = network.radio(B).position
    assert (position.src, position.lat, position.lon) == (B, pytest.approx(45), pytest.approx(30.23, abs=0.01))
    assert network.messages == [position]
