"""A sandbox worker. The service starts it with its settings as one JSON argument."""

import json
import sys

from rewardloop_sandbox.settings import Settings
from rewardloop_sandbox.startup import main

# The code that is run later must not find the worker's folder on its path.
del sys.path[0]
main(Settings(**json.loads(sys.argv.pop())))
