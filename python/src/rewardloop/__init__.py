"""A client for rewardloop's verifier. The adapters are in `rewardloop.trl` and `rewardloop.verl`."""

from .client import Client, Result, Reward
from .transport import ServiceError

__all__ = ["Client", "Result", "Reward", "ServiceError"]
