"""Three robots, each in a network namespace of its own, under packet loss and a partition.

The one in front is cut off and stops. The two behind still hear the leader, whose slots for them
run straight through it.
"""

import argparse
import signal
import sys
import time
from pathlib import Path

from findings import IN_FORMATION, LOSS, MOVING, PARTITION, Phase, judge
from hosts import Hosts
from logbook import Logbook

from ecbf_agent_node.launching.processes import fleet_processes, robot_processes
from ecbf_fleet.scenario import load_scenario
from ecbf_reduction.errors import InputError

HERE = Path(__file__).resolve().parent
SCENARIO = str(HERE / "column.yaml")
STATION, ALONE = "station", "front"
CUT_AT = 3.3  # m along the route, for the last robot: just past the pillar
PATIENCE = 60.0  # s for each stage


class Trial:
    def __init__(self, overrides, folder):
        self.overrides = overrides
        self.scenario = load_scenario(SCENARIO, overrides)
        self.hosts = Hosts([STATION, *self.scenario.names])
        self.folder = folder or self.hosts.scratch
        self.book = Logbook(self.scenario, self.folder)
        self.children = {}

    def run(self):
        """Returns the four phases."""
        book, names = self.book, self.scenario.names
        goal = complex(*self.scenario.leader.waypoints[-1])
        self.start_robots()
        self.wait("the robots to hear each other", lambda: self.all_logged("plan", "pose"))
        self.start_station()
        self.wait("the robots to hear the leader", lambda: self.all_logged("leader"))

        def now():
            return book.span()[1]

        def formed():
            return (book.formation_error([now() - 1, now()]) < IN_FORMATION).all()

        def at_the_cut():
            moving = all(book.speed(name, now()) > 2 * MOVING for name in names)
            return moving and all(book.position(name, now()).real > CUT_AT for name in names)

        def arrived():
            return abs(book.leader(now()) - goal) < 0.01 and formed()

        return (
            self.phase("them to form up", formed),
            self.phase(f"them to pass the pillar with {LOSS}% loss", at_the_cut, LOSS),
            self.phase(f"the end of a partition of {PARTITION:g} s", None, LOSS, ALONE),
            self.phase("them to recover and arrive", arrived, LOSS),
        )

    def start_robots(self):
        for name in self.scenario.names:
            base = [sys.executable, HERE / "onboard.py", SCENARIO, name]
            self.start(name, "base", [*base, self.folder / f"{name}.jsonl"])
            for process in robot_processes(self.scenario, name, SCENARIO, self.overrides):
                self.start(name, process.executable, process.command())

    def start_station(self):
        for process in fleet_processes(self.scenario, SCENARIO, self.overrides, agents=False):
            if not process.records:  # it knows only what the network lets through
                self.start(STATION, process.name, process.command())

    def start(self, host, job, command):
        log = self.folder / f"{host}-{job}.log"
        self.children[log] = self.hosts.start(host, command, log)

    def all_logged(self, *kinds):
        return all(self.book.entries[name, k] for name in self.scenario.names for k in kinds)

    def phase(self, what, done, *faults):
        """With no ``done``, it lasts as long as the partition."""
        self.hosts.set_faults(*faults)
        start = time.time()
        self.wait(what, done or (lambda: time.time() > start + PARTITION))
        return Phase(start, time.time(), self.hosts.counts())

    def wait(self, what, done):
        print(f"Waiting for {what}", file=sys.stderr)
        deadline = time.monotonic() + PATIENCE
        while not done():
            if time.monotonic() > deadline:
                sys.exit(f"FAILED: waited {PATIENCE:g} s for {what}; --out keeps the logs")
            for log, child in self.children.items():
                if child.poll() is not None:
                    sys.exit(f"FAILED: {log.stem} has ended:\n{log.read_text()}")
            time.sleep(0.25)
            self.book.read()

    def close(self):
        for child in self.children.values():
            child.kill()
            child.wait()
        self.book.read()


def main():
    parser = argparse.ArgumentParser("scripts/partition-test", description=__doc__)
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="override a scenario key"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="a new folder to keep the logs in")
    args = parser.parse_args()
    for number in (signal.SIGTERM, signal.SIGHUP):  # process 1 ignores what it has no handler for
        signal.signal(number, signal.default_int_handler)
    try:
        if args.out:
            args.out.mkdir(parents=True)
        trial = Trial(args.set, args.out)
    except (InputError, OSError) as error:
        parser.error(str(error))
    try:
        phases = trial.run()
    except KeyboardInterrupt:
        sys.exit("Interrupted")
    finally:
        trial.close()
    checks = list(judge(trial.book, ALONE, *phases))
    for passed, text in checks:
        print(f"{'ok' if passed else 'FAILED':<8}{text}")
    sys.exit(0 if all(passed for passed, _ in checks) else 1)


if __name__ == "__main__":
    main()
