"""Fuzz the file parsers with atheris: python fuzz/run.py [TARGET ...] [--seconds 600]

Each target runs in a process of its own. Its corpus and any failing input stay in build/fuzz.
"""

import argparse
import importlib
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TARGETS = "nfg gam gamut lrsnash csv markdown html latex json xlsx npy npz detect".split()  # noqa: SIM905


def fuzz(target, seconds):
    """Fuzz one target. libFuzzer ends the process."""
    import atheris

    sys.path.insert(0, str(ROOT))
    with atheris.instrument_imports(include=["fpcore"], enable_loader_override=False):
        for path in sorted((ROOT / "fpcore" / "formats").rglob("*[a-z].py")):
            importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    from targets import SEEDS, check

    folder = ROOT / "build" / "fuzz"
    corpus = folder / target
    corpus.mkdir(parents=True, exist_ok=True)
    for k, seed in enumerate(SEEDS[target]):
        (corpus / f"seed-{k}").write_bytes(seed)
    flags = {
        "max_total_time": seconds,
        "max_len": 4096,
        "timeout": 60,
        "rss_limit_mb": 2048,
        "print_final_stats": 1,
        "artifact_prefix": f"{folder / target}-",
    }
    arguments = [sys.argv[0], str(corpus), *(f"-{name}={value}" for name, value in flags.items())]
    atheris.Setup(arguments, lambda data: check(target, data))
    atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    parser.add_argument("--seconds", type=int, default=600, help="for each target")
    args = parser.parse_args()
    if unknown := set(args.targets) - set(TARGETS):
        parser.error(f"unknown target {unknown.pop()}: choose from {', '.join(TARGETS)}")
    if len(args.targets) == 1:
        fuzz(args.targets[0], args.seconds)
    command = [sys.executable, __file__, f"--seconds={args.seconds}"]
    failed = [target for target in args.targets or TARGETS if subprocess.call([*command, target])]
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
