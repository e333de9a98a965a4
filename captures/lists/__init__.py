"""Users' lists: channel maps, and the names of radios and talkgroups."""

from .aliases import Aliases, fleet_form
from .channels import Channel, ChannelMap, read_map, write_map

__all__ = ["Aliases", "Channel", "ChannelMap", "fleet_form", "read_map", "write_map"]
