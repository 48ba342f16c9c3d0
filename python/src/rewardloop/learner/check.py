"""Says whether a model could be trained here, from its config alone, before its weights are sent."""

from __future__ import annotations

import json
import math
import os

import torch
import transformers
from transformers import AutoModelForCausalLM
from transformers.pytorch_utils import Conv1D

from .losses import Json
from .network import BUILDING, read_config
from .trained_model import Training

# A trained number has a gradient and two moments too, each in float32.
_TRAINED_BYTES = 16


def _mismatch(problem: str, cure: str, code: str = "unsupported_model") -> Json:
    return {"code": code, "problem": problem, "cure": cure}


def _kinds(modules: list[str]) -> str:
    return ", ".join(dict.fromkeys(module.rpartition(".")[2] for module in modules))


def _of_adapter(model: torch.nn.Module, modules: list[str]) -> list[Json]:
    # A checkpoint's names need not be the model's: transformers joins the experts of a layer into one tensor, say.
    linear = {name for name, module in model.named_modules() if isinstance(module, (torch.nn.Linear, Conv1D))}
    absent = [module for module in modules if module not in linear]
    if not absent:
        return []
    problem = f"the learner cannot adapt {absent[0]}: it is no linear layer once transformers has loaded the model"
    return [_mismatch(problem, f"take {_kinds(absent)} out of lora.target_modules")]


def _of_whole(model: torch.nn.Module, shapes: Json) -> list[Json]:
    own = {name: list(weight.shape) for name, weight in model.named_parameters()}
    differing = [name for name in {**shapes, **own} if shapes.get(name) != own.get(name)]
    if not differing:
        return []
    problem = f"the learner's transformers {transformers.__version__} lays the model out otherwise, at {differing[0]}"
    return [_mismatch(problem, "upgrade transformers there, or train with lora")]


def _device_bytes(device: torch.device) -> float:
    if device.type == "cuda":
        return float(torch.cuda.get_device_properties(device).total_memory)
    if device.type == "cpu" and hasattr(os, "sysconf"):
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return math.inf


def _of_size(model: torch.nn.Module, request: Json, training: Training) -> list[Json]:
    """Activations are left out, so a model that passes may still need a smaller micro-batch."""
    is_adapted, accelerator = "modules" in request, training.accelerator
    each = training.base_dtype(True).itemsize if is_adapted else _TRAINED_BYTES
    needed = each * sum(weight.numel() for weight in model.parameters())
    needed /= accelerator.num_processes if training.shards else 1
    needed += _TRAINED_BYTES * sum(map(math.prod, request["shapes"].values())) if is_adapted else 0
    held = _device_bytes(accelerator.device)
    if needed <= held:
        return []
    problem = f"each of the learner's ranks would need at least {needed / 1e9:.1f} GB, and has {held / 1e9:.1f}"
    cure = "start it with --fsdp on more ranks, or use lora and --bf16"
    return [_mismatch(problem, cure, "model_too_large")]


def mismatches(request: Json, training: Training) -> list[Json]:
    model_type = json.loads(request["config"]).get("model_type")
    try:
        with BUILDING, torch.device("meta"):
            model = AutoModelForCausalLM.from_config(read_config(request["config"]))
    except Exception as error:
        cause = str(error).splitlines()[0][:120] if str(error) else repr(error)
        problem = (
            f'the learner\'s transformers {transformers.__version__} cannot build a "{model_type}" model ({cause})'
        )
        return [_mismatch(problem, "upgrade transformers there; a model that needs code of its own cannot be trained")]
    layout = _of_adapter(model, request["modules"]) if "modules" in request else _of_whole(model, request["shapes"])
    return layout + _of_size(model, request, training)
