#!/usr/bin/env python3
"""Parses and type-checks every domain and problem of benchmark collections.

Example:
    scripts/parse_benchmarks.py ~/downward-benchmarks ~/ipc2023-learning/benchmarks
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("clones", type=Path, nargs="+", help="a folder with one for each domain")
    parser.add_argument("--qplus", default="qplus", help="the binary")
    options = parser.parse_args()
    folders = [path for clone in options.clones for path in sorted(clone.iterdir())]
    folders = [folder for folder in folders if any(folder.glob("**/*.pddl"))]
    failures = domains = problems = 0
    for folder in folders:
        command = [options.qplus, "parse", "--json", str(folder)]
        result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
        if result.returncode == 0:
            counts = json.loads(result.stdout)
            domains += counts["domains"]
            problems += counts["problems"]
        else:
            failures += 1
            print(f"{folder}: failed")
    print(f"{domains} domains and {problems} problems read")
    print(f"{failures} of {len(folders)} folders failed")
    sys.exit(1 if failures or not folders else 0)


if __name__ == "__main__":
    main()
