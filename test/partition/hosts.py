"""Computers on one switch: network namespaces, joined by veth pairs to a bridge."""

import json
import os
import socket
import subprocess
from pathlib import Path

from ecbf_agent_node.launching.processes import ONE_THREAD

SUBNET = "192.0.2"  # reserved for examples: no real host has such an address

# Packets are dropped on arrival, as the air drops them: the sender is told nothing. What a host
# says to itself does not pass its radio, so an agent's link to its base stays whole.
RULES = """
flush ruleset
table ip faults {{
  counter cut {{}}
  counter arrived {{}}
  counter lost {{}}
  chain input {{
    type filter hook input priority 0
    iifname != "radio" accept
    {cut}
    counter name arrived
    {loss}
  }}
}}
"""


class Hosts:
    """Needs the namespaces that scripts/partition-test makes, and vanishes with them."""

    def __init__(self, names):
        if os.getpid() != 1 or [name for _, name in socket.if_nameindex()] != ["lo"]:
            raise SystemExit("error: start this with scripts/partition-test, which isolates it")
        self.addresses = {name: f"{SUBNET}.{index}" for index, name in enumerate(names, 1)}
        Path("/run/netns").mkdir(exist_ok=True)
        _run("mount -t tmpfs tmpfs /run/netns")
        self.scratch = Path("/run/netns/.scratch")  # every host sees it, and it is never left over
        self.scratch.mkdir()
        _run("ip link add air up type bridge")
        for index, (name, address) in enumerate(self.addresses.items()):
            _run(f"ip netns add {name}")
            _run(f"ip link add port{index} up master air type veth peer name radio netns {name}")
            _run(f"ip -n {name} address add {address}/24 dev radio")
            _run(f"ip -n {name} link set lo up")
            _run(f"ip -n {name} link set radio up")
            Path("/dev/shm", name).mkdir()
        self.set_faults()

    def start(self, name, command, log):
        """Each host has its own shared memory too, or DDS would get round the faults by that."""
        enter = f'mount --bind /dev/shm/{name} /dev/shm && exec "$@"'
        discovery = {
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_STATIC_PEERS": ";".join(self.addresses.values()),
            "ROS_DISCOVERY_SERVER": "",
            "ROS_DOMAIN_ID": "0",
        }
        with log.open("w") as output:
            return subprocess.Popen(
                ["ip", "netns", "exec", name, "sh", "-c", enter, "sh", *command],
                env={**os.environ, **ONE_THREAD, **discovery},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    def set_faults(self, percent=0, alone=None):
        """Lose this share of all packets, and cut one host off from the rest. Counts restart."""
        loss = f"numgen random mod 100 < {percent} counter name lost drop" if percent else ""
        for name in self.addresses:
            source = "" if name == alone else f"ip saddr {self.addresses.get(alone)}"
            cut = f"{source} counter name cut drop" if alone else ""
            _run(f"ip netns exec {name} nft -f -", RULES.format(cut=cut, loss=loss))

    def counts(self):
        """The packets ``cut``, ``arrived``, and of those ``lost``, summed over the hosts."""
        totals = {"cut": 0, "arrived": 0, "lost": 0}
        for name in self.addresses:
            for entry in json.loads(_run(f"ip netns exec {name} nft -j list counters"))["nftables"]:
                if counter := entry.get("counter"):
                    totals[counter["name"]] += counter["packets"]
        return totals


def _run(command, text=""):
    done = subprocess.run(command.split(), input=text, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"error: '{command}' failed: {done.stderr.strip()}")
    return done.stdout
