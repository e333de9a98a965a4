"""Keeps a log of a capture, for months, and analyses it again (docs/log.md).

capture ─ `journal` ─┬─ events
                     └─ updates ─┬─ `delivery`, through the `spool`: a live source never waits ─┬─ captures.log
                                 └─ `importing`: a recording can ───────────────────────────────┘
captures.log ─┬─ frames ─ `replay` ─ capture
              └─ rows ─ `records`
"""
