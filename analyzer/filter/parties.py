"""Names from the user's lists as the values of address fields."""

from lark import Token

from ...captures.lists import Aliases
from ...dissectors.core.registry import Spec
from .errors import FilterError
from .literals import literal, text_of
from .names import suggest

MAX_SUGGESTED = 20_000  # names; a search among more would be felt

# The fields behind each, with the flag that makes one a talkgroup: a radio may have the same number.
_SENDER, _TARGET, _CALLED = ("dmr.src", ""), ("dmr.dst", "dmr.to_group"), ("call.dst", "call.to_group")
PARTIES = {
    "dmr.src": (_SENDER,),
    "dmr.dst": (_TARGET,),
    "dmr.addr": (_SENDER, _TARGET),
    "call.src": (("call.src", ""),),
    "call.talkers": (("call.talkers", ""),),
    "call.dst": (_CALLED,),
    "call.addr": (_SENDER, _CALLED),
}


def folded(name: str) -> str:
    return name.strip().casefold()


def is_alias(token: Token, spec: Spec, aliases: Aliases) -> bool:
    """A bare number or gateway is never a name; in quotes, the lists come first."""
    try:
        literal(token, spec)
        mistake = None
    except FilterError as error:
        mistake = error
    if mistake is None and token.type == "WORD":
        return False
    names, sought = aliases.all_names(), folded(text_of(token))
    if any(folded(name) == sought for name in names):
        return True
    if mistake and not sought.lstrip("-").replace(".", "").isdecimal() and not sought.startswith(("dmr.", "call.")):
        candidates = [*spec.names.values(), *(names if len(names) < MAX_SUGGESTED else ())]
        cure = suggest(
            sought, candidates, f"it takes a number, or a name from {'your' if names else 'an'} --aliases list"
        )
        raise FilterError.at(token, f"{token[:40]} is not a value of {spec.key}; {cure}")
    return False
