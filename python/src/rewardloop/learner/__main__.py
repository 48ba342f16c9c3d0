"""Starts one rank of the learner. `torchrun` starts one for each GPU, on each machine."""

import argparse
import os
import signal
import sys
from datetime import timedelta

from .errors import RankLost
from .options import parse_options

# Hugging Face's libraries read this as they load.
os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")

try:
    from accelerate import Accelerator, InitProcessGroupKwargs

    from .cluster import Cluster
    from .ranks import Ranks
    from .relay import start_relay
    from .server import LearnerServer
    from .sessions import Sessions
    from .trained_model import Training
except ImportError as missing:
    sys.exit(f"the learner needs {missing.name}; install this package with its learner extra")

_ANY_ADDRESS = ("0.0.0.0", "")
_MAX_IDLE_SECONDS = 10


def lead(ranks: Ranks, options: argparse.Namespace) -> None:
    """The first rank hears from the trainer."""
    cluster, device = ranks.cluster, ranks.training.accelerator.device.type
    with LearnerServer((options.host, options.port), Sessions(ranks), options.api_key) as server:
        reachable = os.environ.get("MASTER_ADDR", "127.0.0.1") if options.host in _ANY_ADDRESS else options.host
        cluster.broadcast((reachable, server.server_port))
        place = f"http://{options.host}:{server.server_port}"
        print(f"The learner is ready at {place}, on {cluster.size} x {device}", flush=True)
        # Ranks that wait too long for a call would time out, and one that has died is found sooner.
        server.run(min(_MAX_IDLE_SECONDS, options.rank_timeout_seconds / 4), lambda: ranks.call("", "idle"))


def follow(ranks: Ranks, options: argparse.Namespace) -> None:
    leader = ranks.cluster.broadcast(("", 0))
    if ranks.cluster.local_rank == 0 and start_relay((options.host, options.port), leader):
        print(f"This node passes calls to http://{options.host}:{options.port} on to the first", flush=True)
    ranks.follow()


def main() -> None:
    options = parse_options()
    # The first process of a container ignores a signal that it has no handler for.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    timeout = timedelta(seconds=options.rank_timeout_seconds)
    accelerator = Accelerator(
        cpu=options.cpu,
        mixed_precision="bf16" if options.bf16 else "no",
        kwargs_handlers=[InitProcessGroupKwargs(timeout=timeout)],
    )
    cluster = Cluster(timeout)
    if cluster.size < int(os.environ.get("WORLD_SIZE", "1")):
        sys.exit("the ranks found no GPU, and so did not join; add --cpu to train on the CPU")
    training = Training(accelerator, options.gradient_checkpointing, options.fsdp and cluster.size > 1)
    try:
        (lead if cluster.rank == 0 else follow)(Ranks(cluster, training), options)
    except RankLost as error:
        print(error.message, file=sys.stderr, flush=True)
        # An orderly exit would wait for the rank that is gone.
        os._exit(1)


if __name__ == "__main__":
    main()
