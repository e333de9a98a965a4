"""Users' lists: channel maps, and the names of radios and talkgroups."""

from .aliases import Aliases
from .channels import Channel, ChannelMap, read_map, write_map
from .fleet import fleet_form

__all__ = ["Aliases", "Channel", "ChannelMap", "fleet_form", "read_map", "write_map"]
