"""FSDP: each rank keeps a part of every weight, and a layer is put together only while it is computed."""

from __future__ import annotations

import torch
import torch.distributed as dist
from torch.distributed.device_mesh import DeviceMesh
from torch.distributed.fsdp import MixedPrecisionPolicy, fully_shard
from torch.distributed.tensor import DTensor, distribute_tensor


def shard(network: torch.nn.Module, device: torch.device, kept_whole: set[torch.nn.Parameter], in_bf16: bool) -> None:
    """Moves each rank's part to its device. `kept_whole` are small, and every rank has all of them."""
    mesh = DeviceMesh.from_group(dist.group.WORLD, device.type)
    for weight in kept_whole:
        weight.data = weight.data.to(device)
    # The layers are the longest list of modules, whatever an architecture calls it.
    lists = [module for module in network.modules() if isinstance(module, torch.nn.ModuleList)]
    layers: list[torch.nn.Module] = max(
        lists, key=lambda each: sum(weight.numel() for weight in each.parameters()), default=[]
    )
    # Gathered in float32, each layer would be cast, and every cast be kept for the backward pass.
    precision = MixedPrecisionPolicy(torch.bfloat16, torch.float32) if in_bf16 else MixedPrecisionPolicy()
    for module in [*layers, network]:
        fully_shard(module, mesh=mesh, mp_policy=precision, ignored_params=kept_whole)


def is_sharded(tensor: torch.Tensor) -> bool:
    return isinstance(tensor, DTensor)


def own_part(tensor: torch.Tensor) -> torch.Tensor:
    return tensor.to_local() if isinstance(tensor, DTensor) else tensor


def whole(tensor: torch.Tensor) -> torch.Tensor:
    """Every rank must call it for the same tensors in the same order."""
    return tensor.full_tensor() if isinstance(tensor, DTensor) else tensor


def placed_like(tensor: torch.Tensor, weight: torch.Tensor) -> torch.Tensor:
    """A copy of `tensor`, cut as `weight` is and on its device."""
    if isinstance(weight, DTensor):
        return distribute_tensor(tensor, weight.device_mesh, weight.placements, src_data_rank=None).clone()
    return tensor.to(weight.device, copy=True)
