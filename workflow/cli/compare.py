"""List what changed between two runs, beyond their noise."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    for name in ("old", "new"):
        parser.add_argument(
            name, type=Path, metavar=name.upper(), help="a runs.csv, or a folder that holds one"
        )
    parser.add_argument(
        "--threshold", type=float, default=0.5, help="the least relative change of a time; default 0.5"
    )
    parser.add_argument(
        "--ratios", action="store_true", help="say how well the ratios to skewcone agree instead"
    )


def run(arguments: argparse.Namespace) -> None:
    from ..reporting.compare import changes, ratio_agreement
    from ..reporting.results import read_runs

    if not arguments.threshold >= 0:
        raise ValueError(f"--threshold must be zero or more, not {arguments.threshold}")
    old, new = read_runs(arguments.old), read_runs(arguments.new)
    if set(old.cpu) != set(new.cpu):
        print("warning: the runs come from different CPUs, so their times differ for that reason too")
    lines = [ratio_agreement(old, new)] if arguments.ratios else changes(old, new, arguments.threshold)
    print("\n".join(lines) or "no change beyond noise")
