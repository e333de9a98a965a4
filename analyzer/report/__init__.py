"""Sums a capture up, in bounded memory, as the one object of `dmrscope report -T json`.

frames ─ `summing` ─┬─ `rf`, `clock`, `limits`: each transmitter, against the standards
                    ├─ `load`, `traffic`: who used the site, and how well it served them
                    └─ `tally`: the findings
samples ─ `prbs`: the bit error meter
"""
