"""A client for rewardloop's verifier. Adapters for `trl`, `verl`, `swift` and `areal` are modules of those names."""

from .async_client import AsyncClient
from .client import Client, Result, Reward
from .row import RowReward
from .transport import ServiceError

__all__ = ["AsyncClient", "Client", "Result", "Reward", "RowReward", "ServiceError"]
