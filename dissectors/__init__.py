"""Scapy layers for DMR, and the field registry derived from them."""

from .csbk import CSBK
from .frame import Frame
from .grants import PD_GRANT, PV_GRANT, TV_GRANT
from .lc import FullLC, Grp_V_Ch_Usr, UU_V_Ch_Usr
from .short_lc import ShortLC

__all__ = ["CSBK", "PD_GRANT", "PV_GRANT", "TV_GRANT", "Frame", "FullLC", "Grp_V_Ch_Usr", "ShortLC", "UU_V_Ch_Usr"]
