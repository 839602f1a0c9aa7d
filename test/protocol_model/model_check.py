"""Checks the protocol's models with spin, and that each rule is needed: scripts/model-check"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent

# Every state within these bounds is visited.
WHOLE = [
    ("regions", "LATE=1 REGIONS=3 RESTARTS=0 PARK=0 RETIRE=0"),
    ("regions", "LATE=2 REGIONS=2 RESTARTS=0 PARK=0 RETIRE=0"),
    ("regions", "LATE=1 REGIONS=2 RESTARTS=1 PARK=1 RETIRE=0"),
    ("regions", "LATE=1 REGIONS=2 RESTARTS=1 PARK=0 RETIRE=1"),
    ("regions", "LATE=0 REGIONS=2 RESTARTS=2 PARK=0 RETIRE=1"),
    ("links", "PLACES=6 CLAIMS=5 REGIONS=1 WINDOW=3 LATE=2"),
    ("links", "PLACES=4 CLAIMS=2 REGIONS=2 WINDOW=2 LATE=2"),
    ("links", "PLACES=4 CLAIMS=3 REGIONS=2 WINDOW=2 LATE=0"),
]
# For each rule, small bounds within which taking it out gives contact.
RULES = {
    "MAJORITY": ("regions", "LATE=0 REGIONS=2 RESTARTS=0 PARK=0 RETIRE=0"),
    "CONFINEMENT": ("regions", "LATE=0 REGIONS=3 RESTARTS=0 PARK=0 RETIRE=0"),
    "RELEARNING": ("regions", "LATE=1 REGIONS=2 RESTARTS=1 PARK=0 RETIRE=0"),
    "STANDING_STILL": ("regions", "LATE=0 REGIONS=2 RESTARTS=1 PARK=0 RETIRE=1"),
    "EVERY_CLAIM": ("links", "PLACES=5 CLAIMS=4 REGIONS=1 WINDOW=3 LATE=2"),
    "PROMISE": ("links", "PLACES=3 CLAIMS=2 REGIONS=2 WINDOW=2 LATE=0"),
    "OWING": ("links", "PLACES=3 CLAIMS=2 REGIONS=2 WINDOW=2 LATE=0"),
}


def search(model, bounds, without=None, optimise=False):
    """Return whether there is contact, and how many states were visited."""
    defines = [f"-D{word}" for word in bounds.split()] + [f"-DNO_{without}"] * bool(without)
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(HERE / f"{model}.pml", folder)
        for command in (
            ["spin", *defines, "-a", f"{model}.pml"],
            ["cc", f"-O{2 * optimise}", "-w", "-DSAFETY", "-DNOREDUCE", "-o", "pan", "pan.c"],
            ["./pan", "-E", "-n", f"-w{26 if optimise else 22}"],
        ):
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    contact = "assertion violated" in done.stdout
    cut_short = re.search("not completed|depth too small|out of memory", done.stdout)
    if "invalid array index" in done.stdout or (not contact and cut_short):
        raise RuntimeError(f"the search of {model} with {bounds} did not end:\n{done.stdout}")
    return contact, int(float(re.search(r"(\S+) states, stored", done.stdout)[1]))


def main():
    if not shutil.which("spin"):
        sys.exit("spin is missing; on Debian or Ubuntu: sudo apt install spin")
    print("| Model | Bounds | Rule taken out | States | Contact |\n" + "|---" * 5 + "|")
    as_expected = True
    for rule, (model, bounds) in [*((None, case) for case in WHOLE), *RULES.items()]:
        contact, states = search(model, bounds, rule, optimise=rule is None)
        cells = (
            model,
            f"`{bounds}`",
            (rule or "-").lower(),
            f"{states:,}",
            "yes" if contact else "no",
        )
        print(f"| {' | '.join(cells)} |", flush=True)
        as_expected &= contact == bool(rule)
    sys.exit(0 if as_expected else 3)


if __name__ == "__main__":
    main()
