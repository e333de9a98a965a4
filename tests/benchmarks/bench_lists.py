"""What a list of 300,000 radios adds to a run. The target is at most 1 s."""

import tempfile
from pathlib import Path

from measure import dmrscope_cost

ROWS = 300_000


def main():
    with tempfile.TemporaryDirectory() as folder:
        bursts, users = Path(folder, "one.bursts"), Path(folder, "user.csv")
        bursts.write_bytes(bytes(33))
        rows = (f'{1_000_000 + 7 * at},N{at:X},Zoë,Unit {at},"Town, North",State,Nowhere' for at in range(ROWS))
        users.write_text("\r\n".join(["RADIO_ID,CALLSIGN,FIRST_NAME,LAST_NAME,CITY,STATE,COUNTRY", *rows]), "utf-8")
        bare, listed = dmrscope_cost("decode", bursts), dmrscope_cost("decode", bursts, "--aliases", users)
    cpu = listed.user + listed.system - bare.user - bare.system
    print(f"a list of {ROWS:,} rows adds {listed.wall - bare.wall:.2f} s (target: at most 1 s), {cpu:.2f} s of CPU")
    print(f"and {listed.megabytes - bare.megabytes:.0f} MB")


if __name__ == "__main__":
    main()
