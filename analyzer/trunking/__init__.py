"""Follows calls across carriers, and models the sites that carry them.

    frames ─ rules (`standard`, plugins) ─ `events` ─ `tracker` ─┬─ `survey`: sites and channel maps
                                                                 ├─ `procedures`, `acknowledgements`, `transports`,
                                                                 │  `broadcasts`: the control channel
                                                                 └─ `grants`, `traffic`, `voice`, `packets`: the calls

They all write in the `ledger` of open transactions. What the rest of dmrscope reads is in `network`.
"""
