"""ARS, by which a radio tells Motorola's data applications that it is switched on."""

from ..api import Application, Flag, Number, Octets, Reserved, derived, phrase, protocol

DEVICE_REGISTRATION, USER_REGISTRATION, ANSWER = 0, 5, 15
TYPES = {
    DEVICE_REGISTRATION: "device registration",
    1: "deregistration",
    4: "query",
    USER_REGISTRATION: "user registration",
    6: "user deregistration",
    7: "user registration answer",
    ANSWER: "answer",
}
EVENTS = {1: "initial", 2: "refresh"}
REGISTRATIONS = [DEVICE_REGISTRATION, USER_REGISTRATION]
HEADER = [
    Number("length", 16),
    Flag("more", "A further header octet follows"),
    Flag("ack", "Acknowledgement wanted; in an answer, failure"),
    Flag("priority"),
    Flag("control"),
    Number("type", 4, names=TYPES),
]


class ARS(Application):
    prefix = protocol("ars", "Motorola automatic registration service (ARS)")
    pdu_name = "ARS"
    udp_ports = (4005,)
    fields_desc = [*HEADER]

    def info(self) -> str:
        if self.type == ANSWER:
            return f"ARS registration {'refused' if self.ack else 'accepted'}"
        return f"ARS {TYPES.get(self.type, f'unknown type {self.type}')}"


class ArsRegistration(ARS):
    """Ends in the device ID, the user ID and the password, each after its length."""

    when = {"type": REGISTRATIONS}
    fields_desc = [*HEADER, Octets("identity")]

    def text(self, place: int) -> str | None:
        rest: bytes = self.identity
        for _ in range(place):
            rest = rest[1 + int.from_bytes(rest[:1]) :]
        return rest[1 : 1 + int.from_bytes(rest[:1])].decode(errors="replace") or None

    @derived("string", "Device ID", of="identity")
    def device(self) -> str | None:
        return self.text(0)

    @derived("string", "User ID", of="identity")
    def user(self) -> str | None:
        return self.text(1)

    def info(self) -> str:
        return phrase(
            super().info(),
            EVENTS.get(self.option("event")),
            self.device and f'device "{self.device}"',
            self.user and f'user "{self.user}"',
        )


class ArsRegistrationEvent(ArsRegistration):
    when = {"more": [1]}
    fields_desc = [*HEADER, Reserved(1), Number("event", 2, names=EVENTS), Number("encoding", 5), Octets("identity")]


class ArsAcceptance(ARS):
    when = {"type": ANSWER, "more": 1, "ack": 0}
    fields_desc = [*HEADER, Number("refresh", 8, "Refresh time, in steps of 30 minutes")]

    def info(self) -> str:
        return f"{super().info()} for {30 * self.refresh} min"


class ArsRefusal(ARS):
    when = {"type": ANSWER, "more": 1, "ack": 1}
    fields_desc = [*HEADER, Number("reason", 8, hexadecimal=True)]

    def info(self) -> str:
        return f"{super().info()}, reason {self.reason:#04x}"
