"""Starts the learner. For several GPUs: torchrun --nproc-per-node N -m rewardloop.learner"""

import argparse
import os
import signal
import sys
import time

# Hugging Face's libraries read this as they load.
os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")

try:
    from accelerate import Accelerator

    from .ranks import Ranks
    from .server import LearnerServer
    from .sessions import Sessions
except ImportError as missing:
    sys.exit(f"the learner needs {missing.name}; install this package with its learner extra")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m rewardloop.learner", description=__doc__)
    parser.add_argument("--host", default=os.environ.get("REWARDLOOP_HOST") or "127.0.0.1")
    parser.add_argument("--port", type=int, default=os.environ.get("REWARDLOOP_PORT") or 8106)
    parser.add_argument("--cpu", action="store_true", help="Train on the CPU, even with a GPU or several ranks")
    parser.add_argument("--bf16", action="store_true", help="Compute in bfloat16, and hold an adapter's base so")
    parser.add_argument("--gradient-checkpointing", action="store_true", help="Save memory by computing twice")
    options = parser.parse_args()
    options.api_key = os.environ.get("REWARDLOOP_API_KEY") or None
    if options.host not in ("127.0.0.1", "localhost") and not options.api_key:
        parser.error(f"listening on {options.host} would open the learner to other machines; set REWARDLOOP_API_KEY")
    return options


def main() -> None:
    options = parse_options()
    # The first process of a container ignores a signal that it has no handler for.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    accelerator = Accelerator(cpu=options.cpu, mixed_precision="bf16" if options.bf16 else "no")
    ranks = Ranks(accelerator, options.gradient_checkpointing)
    if not accelerator.is_main_process:
        return ranks.follow()
    with LearnerServer((options.host, options.port), Sessions(ranks), options.api_key) as server:
        place = f"http://{options.host}:{server.server_port}"
        print(
            f"The learner is ready at {place}, on {accelerator.num_processes} x {accelerator.device.type}", flush=True
        )
        called_at = time.monotonic()
        while True:
            server.handle_request()
            # Ranks that wait too long for a call would time out.
            if time.monotonic() - called_at > (server.timeout or 0):
                ranks.call("", "idle")
                called_at = time.monotonic()


if __name__ == "__main__":
    main()
