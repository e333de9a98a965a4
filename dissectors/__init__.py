"""Scapy layers for DMR, and the field registry derived from them."""

from .acknowledgements import C_ACKD, C_ACKU, P_ACKD, P_ACKU, Reason
from .addresses import Gateway, address_name
from .announcements import (
    C_BCAST,
    Adjacent_Site,
    Ann_WD_TSCC,
    CallTimer_Parms,
    Chan_Freq,
    Gen_Site_Params,
    Local_Time,
    MassReg,
    Vote_Now,
)
from .control import C_ALOHA, C_MOVE, P_CLEAR, P_MAINT, P_PROTECT
from .csbk import CSBK
from .embedded import ReverseChannel, SingleBurst
from .frame import Frame
from .grants import (
    BTV_GRANT,
    PD_GRANT,
    PD_GRANT_DX,
    PD_GRANT_MI,
    PV_GRANT,
    PV_GRANT_DX,
    TD_GRANT,
    TD_GRANT_MI,
    TV_GRANT,
)
from .lc import TD_LC, FullLC, GPS_Info, Grp_V_Ch_Usr, UU_V_Ch_Usr
from .mbc import BC_AP, CG_AP, MV_AP, VN_AP
from .privacy import PI_HEADER
from .service_options import Service
from .services import C_ACKVIT, C_AHOY, C_RAND
from .short_lc import Act_Updt, C_SYS_Parms, Nul_Msg, P_SYS_Parms, ShortLC
from .talker_alias import Talker_Alias_blk1, Talker_Alias_blk2, Talker_Alias_blk3, Talker_Alias_hdr, TalkerAlias
from .tier2 import CT_CSBK, BS_Dwn_Act, NACK_Rsp, Pre_CSBK, UU_Ans_Rsp, UU_V_Req
from .usbd import USBD, USBD_Poll, USBD_Position

__all__ = [
    "BC_AP",
    "BTV_GRANT",
    "CG_AP",
    "CSBK",
    "CT_CSBK",
    "C_ACKD",
    "C_ACKU",
    "C_ACKVIT",
    "C_AHOY",
    "C_ALOHA",
    "C_BCAST",
    "C_MOVE",
    "C_RAND",
    "MV_AP",
    "PD_GRANT",
    "PD_GRANT_DX",
    "PD_GRANT_MI",
    "PI_HEADER",
    "PV_GRANT",
    "PV_GRANT_DX",
    "P_ACKD",
    "P_ACKU",
    "P_CLEAR",
    "P_MAINT",
    "P_PROTECT",
    "TD_GRANT",
    "TD_GRANT_MI",
    "TD_LC",
    "TV_GRANT",
    "USBD",
    "VN_AP",
    "Act_Updt",
    "Adjacent_Site",
    "Ann_WD_TSCC",
    "BS_Dwn_Act",
    "C_SYS_Parms",
    "CallTimer_Parms",
    "Chan_Freq",
    "Frame",
    "FullLC",
    "GPS_Info",
    "Gateway",
    "Gen_Site_Params",
    "Grp_V_Ch_Usr",
    "Local_Time",
    "MassReg",
    "NACK_Rsp",
    "Nul_Msg",
    "P_SYS_Parms",
    "Pre_CSBK",
    "Reason",
    "ReverseChannel",
    "Service",
    "ShortLC",
    "SingleBurst",
    "TalkerAlias",
    "Talker_Alias_blk1",
    "Talker_Alias_blk2",
    "Talker_Alias_blk3",
    "Talker_Alias_hdr",
    "USBD_Poll",
    "USBD_Position",
    "UU_Ans_Rsp",
    "UU_V_Ch_Usr",
    "UU_V_Req",
    "Vote_Now",
    "address_name",
]
