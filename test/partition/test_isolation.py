import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(
    os.geteuid() != 0 or not (shutil.which("ip") and shutil.which("nft")),
    reason="it makes network namespaces, which takes root, iproute2 and nftables",
)
def test_a_host_that_names_this_one_hears_no_simulation_but_a_tool_on_this_one_does():
    private = 'ip link set lo up && mount -t tmpfs tmpfs /dev/shm && exec "$@"'
    command = ["unshare", "--net", "--pid", "--mount-proc", "--kill-child", "sh", "-c", private]
    command += ["sh", sys.executable, Path(__file__).with_name("leak.py")]
    heard = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    assert heard["robot"] == ["localhost_range"]  # ROS's own setting is not enough
    assert "ours" in heard["tool"]
