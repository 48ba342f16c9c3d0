"""Builds the network that a trainer describes."""

from __future__ import annotations

import json
import threading
from pathlib import Path

import torch
from peft import LoraConfig, inject_adapter_in_model
from transformers import AutoConfig, AutoModelForCausalLM, GenerationConfig, PretrainedConfig

from .losses import Json

# transformers changes torch's global settings while it builds a model.
BUILDING = threading.Lock()


def read_config(text: str) -> PretrainedConfig:
    return AutoConfig.for_model(**json.loads(text))


class Network(torch.nn.Module):  # type: ignore[misc]
    """A causal model, with any adapter and step head. FSDP needs one entry for both kinds of pass."""

    def __init__(self, folder: Path, config: PretrainedConfig, setup: Json, dtype: torch.dtype) -> None:
        super().__init__()
        with BUILDING:
            self.model = AutoModelForCausalLM.from_pretrained(
                folder, config=config, generation_config=GenerationConfig(), dtype=dtype
            )
        if lora := setup.get("lora"):
            adapter = LoraConfig(
                r=lora["rank"],
                lora_alpha=lora["scale"] * lora["rank"],
                target_modules=lora["modules"],
                fan_in_fan_out=config.model_type == "gpt2",
            )
            inject_adapter_in_model(adapter, self.model)
        if setup["step_head"]:
            width = config.hidden_size
            self.model.score = torch.nn.Sequential(
                torch.nn.Linear(width, width), torch.nn.ReLU(), torch.nn.Linear(width, 2)
            )

    def prepare(self, checkpointing: bool) -> None:
        if checkpointing:
            self.model.gradient_checkpointing_enable({"use_reentrant": False})
        # Only training mode checkpoints, but dropout would part the learner from the sampler.
        self.train(checkpointing)
        for module in self.modules():
            if isinstance(module, torch.nn.Dropout):
                module.eval()
            if hasattr(module, "attention_dropout") and isinstance(module.attention_dropout, float):
                module.attention_dropout = 0.0

    def trained(self) -> dict[str, torch.nn.Parameter]:
        """By the names that the trainer gives them."""
        return {
            name.replace(".default.", "."): weight
            for name, weight in self.model.named_parameters()
            if weight.requires_grad
        }

    def forward(self, ids: torch.Tensor, on_step_head: bool) -> torch.Tensor:
        if on_step_head:
            return self.model.score(self.model.base_model(input_ids=ids, use_cache=False).last_hidden_state)
        return self.model(input_ids=ids, use_cache=False).logits
