"""Fuzzes one parser with atheris (`pip install atheris`), under a cap on memory and on the time for one input.

    python tests/benchmarks/fuzz.py TARGET SECONDS FOLDER

It prints each kind of fault once, and goes on. FOLDER keeps the inputs found, for the next run.
"""

import sys
import tempfile
import traceback
from pathlib import Path

import atheris

MOST_MEGABYTES, MOST_SECONDS, LONGEST_INPUT = 1500, 20, 10_000
KERNELS = (
    "dmrscope.analyzer.fec",
    "dmrscope.analyzer.radio",
    "dmrscope.analyzer.wideband",
)  # numba reads their bytecode


def main(name, seconds, folder):
    sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
    import fuzz_targets

    target, corpus, seen = fuzz_targets.TARGETS[name], Path(folder, name), set()
    corpus.mkdir(parents=True, exist_ok=True)
    scratch = tempfile.TemporaryDirectory()

    def run(data):
        try:
            target.run(data, Path(scratch.name))
        except Exception as error:
            if (kind := (type(error), *traceback.extract_tb(error.__traceback__)[-1][:2])) not in seen:
                seen.add(kind)
                print(
                    f"FAULT on {data.hex()}", "".join(traceback.format_exception(error, limit=-6)), sep="\n", flush=True
                )

    for at, seed in enumerate(target.seeds()):
        (corpus / f"seed-{at}").write_bytes(seed)
        run(seed)  # so that all that is imported late is there to be instrumented
    instrument()
    limits = (
        f"-max_total_time={seconds} -rss_limit_mb={MOST_MEGABYTES} -timeout={MOST_SECONDS} -max_len={LONGEST_INPUT}"
    )
    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={corpus}-", *limits.split()], run)
    atheris.Fuzz()


def instrument():
    import gc
    from types import FunctionType

    for function in gc.get_objects():
        module = function.__module__ or "" if type(function) is FunctionType else ""
        if module.startswith("dmrscope.") and not module.startswith(KERNELS):
            atheris.instrument_func(function)


if __name__ == "__main__":
    main(*sys.argv[1:])
