"""The log: the size of a day, queries of a month, and a soak. Name `day`, `month` or `soak` to run only that."""

import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from math import inf
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))

from helpers import dmrscope
from logs import DAY, JUNE, capture_file, count, sql
from measure import cost_of
from postgres import postgres

from dmrscope import analyzer
from dmrscope.analyzer.monitor import monitor
from dmrscope.analyzer.monitor.monitor import UPDATE_SECONDS
from dmrscope.captures.clock import iso_text
from dmrscope.captures.log import schema
from dmrscope.captures.log.address import LogAddress

RATE, CENTER = 600_000, 451_200_000
DAY_MINUTES, SOAK_MINUTES = 5, int(os.environ.get("SOAK_MINUTES", "60"))
CALLS, RADIOS, DAYS = 1_000_000, 2000, 30
COMMAND = sys.executable, "-m", "dmrscope"


@cache
def story(folder):
    """Of the simulated site, which is busy on 8 carriers. It can be played in a loop."""
    dmrscope("simulate", folder / "story.cu8", "--rate", RATE, "--center", CENTER)
    return (folder / "story.cu8").read_bytes()


def loops_in(minutes, folder):
    return round(60 * minutes / (len(story(folder)) / 2 / RATE))


def day(folder):
    """With an update for each 1.5 s of signal, as when live: such short blocks compress worst."""
    (iq := folder / "loops.cu8").write_bytes(story(folder) * loops_in(DAY_MINUTES, folder))
    capture = analyzer.open(iq, rate=RATE, center=CENTER)
    keeper = monitor.Monitor(LogAddress.parse(str(folder / "day.db")), None, None, print)
    capture.status.live, due = True, UPDATE_SECONDS
    keeper.begin(capture, lambda *event: None)
    for frame in capture:
        monitor.UPDATE_SECONDS, due = (0, due + UPDATE_SECONDS) if frame.time >= due else (inf, due)
        keeper.add([frame])
    keeper.end(is_whole=True)
    keeper.close()
    size, seconds = (folder / "day.db").stat().st_size, capture.status.time
    print(f"{seconds:.0f} s, {keeper.journal.frames:,} frames in {count(folder / 'day.db', 'frames')} blocks: ", end="")
    print(f"{size / 1e6:.2f} MB, so {size / seconds * DAY / 1e9:.2f} GB a day (target 1 GB)")


def fill(log, table, rows, **values):
    """With copies of its first row over 30 days, but for the minutes around the real ones. `n` counts them."""
    epoch = f"{JUNE - DAYS * DAY / 2} + n * {DAYS * DAY / rows}"
    stamp = "to_timestamp({})" if "://" in log else "strftime('%Y-%m-%dT%H:%M:%fZ', {}, 'unixepoch')"
    values |= {"start_time": stamp.format(epoch), "end_time": stamp.format(f"{epoch} + 1.4")}
    columns = ", ".join(values.get(column.name, f'first."{column.name}"') for column in table.c)
    sql(
        log,
        f"WITH RECURSIVE numbers(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM numbers WHERE n < {rows - 1}) "
        f"INSERT INTO {table.name} SELECT {columns} FROM numbers, (SELECT * FROM {table.name} LIMIT 1) AS first "
        f"WHERE abs({epoch} - {JUNE}) > 120",
    )


def month(folder):
    """One run of 30 days. Its blocks are as many as a monitor writes, but only those of the real calls have frames."""
    blocks = round(DAYS * DAY / UPDATE_SECONDS)
    for name, log in ("SQLite", str(folder / "month.db")), ("PostgreSQL", postgres().new_url()):
        dmrscope("monitor", capture_file(folder / f"{name}.pcapng"), "--log", log, "-q")
        sql(
            log,
            f"UPDATE frames SET first_frame = first_frame + {100 * blocks}, last_frame = last_frame + {100 * blocks}",
        )
        parties = {"src": f"1000 + n % {RADIOS}", "dst": "1 + n % 97"}
        fill(log, schema.calls, CALLS, id="1000 + n", is_call="true", to_group="true", kind="'group'", **parties)
        sql(log, "INSERT INTO talkers SELECT id, src, start_time FROM calls WHERE id >= 1000")
        fill(log, schema.frames, blocks, first_frame="200 * n", last_frame="200 * n + 199", data="substr(data, 1, 1)")
        first, last = (iso_text(JUNE + side * DAYS * DAY / 2) for side in (-1, 1))
        sql(log, f"UPDATE runs SET start_time = '{first}', end_time = '{last}'")
        if name == "PostgreSQL":
            sql(log, "ANALYZE")  # as autovacuum would have
        span = "--since", iso_text(JUNE + DAY), "--until", iso_text(JUNE + 2 * DAY)
        print(f"{name}, {count(log, 'calls'):,} calls and {count(log, 'frames'):,} blocks (target 2 s):")
        for title, arguments in (
            ("one radio's calls of a day", ("calls", log, "-Y", "call.addr == 2001", *span, "-T", "json")),
            ("the frames of one call", ("decode", log, "-Y", "dmr.call == 16", "-T", "json")),
        ):
            lines = len(dmrscope(*arguments).stdout.splitlines())
            print(f"  {title}, {lines}: {median(cost_of(*COMMAND, *arguments).wall for _ in range(3)):.2f} s")


def soak(folder):
    """The whole command, fed with IQ as fast as it takes it, and deleting what the computer's clock has passed."""
    source = "-", "--format", "cu8", "--rate", str(RATE), "--center", str(CENTER)
    command = *COMMAND, "monitor", *source, "--log", folder / "soak.db", "--keep", "10s", "-T", "json"
    loops, began, memory = loops_in(SOAK_MINUTES, folder), time.monotonic(), []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        for _ in range(loops):
            process.stdin.write(story(folder))
            memory.append(int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 / 1e6)
    sixths = (median(memory[loops * part // 6 : loops * (part + 1) // 6]) for part in range(6))
    print(f"{SOAK_MINUTES} minutes in {time.monotonic() - began:.0f} s, status {process.returncode}; ", end="")
    print("resident MB in each sixth:", ", ".join(f"{each:.0f}" for each in sixths), "(target: flat)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_STATE_HOME"] = scratch
        for part in sys.argv[1:] or ("day", "month", "soak"):
            {"day": day, "month": month, "soak": soak}[part](Path(scratch))
