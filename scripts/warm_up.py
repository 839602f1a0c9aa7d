"""Imports what a run will, so that Python byte-compiles that and not the thousands of other files.

Left to the run, each of its processes would do so, some of them in the middle of a control step.
"""

import sys
from importlib import import_module
from pathlib import Path

# The last three are imported only once a scenario needs them.
LIBRARY = ("ecbf_cli.main", "ecbf_sim.fleet", "scipy.optimize", "osqp", "PIL.PngImagePlugin")


def main() -> None:
    nodes = Path("ecbf_agent_node/nodes").glob("*_node.py") if "ros" in sys.argv else ()
    names = [f"ecbf_agent_node.nodes.{path.stem}" for path in nodes if path.stem != "mujoco_node"]
    for name in (*LIBRARY, *names):
        import_module(name)


if __name__ == "__main__":
    main()
