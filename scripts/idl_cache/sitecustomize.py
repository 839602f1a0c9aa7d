"""On the path while the ROS 2 wheels generate messages, so that each is parsed once.

Every one of the six generators would parse them all again, which is most of its time.
"""

import hashlib
import os
import pickle
from pathlib import Path
from typing import Any

from rosidl_parser import parser

parse = parser.parse_idl_string


def parse_once(text: str, **options: Any) -> Any:
    path = Path(os.environ["IDL_CACHE"], hashlib.sha256(text.encode()).hexdigest())
    if not path.exists():
        draft = path.with_suffix(f".{os.getpid()}")  # generators run side by side
        draft.write_bytes(pickle.dumps(parse(text, **options)))
        draft.replace(path)
    return pickle.loads(path.read_bytes())


parser.parse_idl_string = parse_once
