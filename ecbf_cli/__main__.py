"""``python -m ecbf_cli``."""

import sys

from ecbf_cli.main import main

sys.exit(main())
