"""Imports what a run will, so that Python byte-compiles that and not the thousands of other files.

Left to the run, each of its processes would do so, some of them in the middle of a control step.
"""

import sys
from importlib import import_module

NODES = ("agent", "leader", "obstacles", "plant")
PARTS = {
    "packages": ("scipy.optimize", "scipy.spatial", "osqp", "PIL.PngImagePlugin", "yaml"),
    "library": ("ecbf_cli.main", "ecbf_cli.launch", "ecbf_cli.simulate"),
    "nodes": tuple(f"ecbf_agent_node.nodes.{name}_node" for name in NODES),
}

if __name__ == "__main__":
    for name in PARTS[sys.argv[1]]:
        import_module(name)
    if sys.argv[1] == "nodes":  # a node's first publisher imports the message generator too
        import_module("ecbf_formation.msg").Plan.__import_type_support__()
