"""The learner's command line."""

from __future__ import annotations

import argparse
import os

LOOPBACK = ("127.0.0.1", "localhost")

_EXAMPLES = """examples:
  python -m rewardloop.learner
  torchrun --nproc-per-node gpu -m rewardloop.learner --bf16
  torchrun --nnodes 2 --nproc-per-node gpu --rdzv-backend c10d --rdzv-endpoint NODE:29400 \\
    -m rewardloop.learner --host 0.0.0.0 --bf16 --fsdp"""


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m rewardloop.learner", description=_EXAMPLES, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--host", default=os.environ.get("REWARDLOOP_HOST") or "127.0.0.1")
    parser.add_argument("--port", type=int, default=os.environ.get("REWARDLOOP_PORT") or 8106)
    parser.add_argument("--cpu", action="store_true", help="Train on the CPU, even with a GPU or several ranks")
    parser.add_argument("--bf16", action="store_true", help="Compute in bfloat16, and hold an adapter's base so")
    parser.add_argument("--gradient-checkpointing", action="store_true", help="Save memory by computing twice")
    parser.add_argument("--fsdp", action="store_true", help="Give each rank a part of the model, and not all of it")
    parser.add_argument(
        "--rank-timeout-seconds", type=float, default=1800, help="How long ranks wait for one that is silent"
    )
    options = parser.parse_args()
    options.api_key = os.environ.get("REWARDLOOP_API_KEY") or None
    if options.host not in LOOPBACK and not options.api_key:
        parser.error(f"listening on {options.host} would open the learner to other machines; set REWARDLOOP_API_KEY")
    if options.rank_timeout_seconds <= 0:
        parser.error("--rank-timeout-seconds must be positive")
    return options
