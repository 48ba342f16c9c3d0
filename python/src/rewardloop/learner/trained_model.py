"""One model under training, as one rank holds it. Every rank holds all of it, and takes a share of the examples."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from pathlib import Path

import torch
from accelerate import Accelerator
from peft import LoraConfig, inject_adapter_in_model
from safetensors import safe_open
from safetensors.torch import load_file, save_file
from transformers import AutoConfig, AutoModelForCausalLM, GenerationConfig

from .errors import LearnerError
from .losses import PAIR_LOSSES, STEP_LOSSES, Json, Scored, Totals, loss_of, mask_of

_MOMENTS = {"first_moment/": "exp_avg", "second_moment/": "exp_avg_sq"}


def _metadata(path: Path) -> dict[str, str]:
    with safe_open(path, "pt") as file:
        return dict(file.metadata())


class TrainedModel:
    def __init__(self, path: Path, accelerator: Accelerator, checkpointing: bool) -> None:
        """`path` is a folder's model.safetensors, with the config and the setup in its metadata."""
        metadata = _metadata(path)
        setup, self.accelerator = json.loads(metadata["setup"]), accelerator
        lora, self.batch_tokens = setup.get("lora"), setup["micro_batch_tokens"]
        config = AutoConfig.for_model(**json.loads(metadata["config"]))
        # What is trained stays in float32, where small updates are not lost.
        dtype = torch.bfloat16 if lora and accelerator.mixed_precision == "bf16" else torch.float32
        self.model = AutoModelForCausalLM.from_pretrained(
            path.parent, config=config, generation_config=GenerationConfig(), dtype=dtype
        )
        if lora:
            adapter = LoraConfig(
                r=lora["rank"], lora_alpha=lora["scale"] * lora["rank"], target_modules=lora["modules"]
            )
            inject_adapter_in_model(adapter, self.model)
        if setup["step_head"]:
            width = config.hidden_size
            self.model.score = torch.nn.Sequential(
                torch.nn.Linear(width, width), torch.nn.ReLU(), torch.nn.Linear(width, 2)
            )
        if checkpointing:
            self.model.gradient_checkpointing_enable({"use_reentrant": False})
        # Only training mode checkpoints, but dropout would part the learner from the sampler.
        self.model.to(accelerator.device).train(checkpointing)
        for module in self.model.modules():
            if isinstance(module, torch.nn.Dropout):
                module.eval()
            if hasattr(module, "attention_dropout") and isinstance(module.attention_dropout, float):
                module.attention_dropout = 0.0
        self.weights = {
            name.replace(".default.", "."): each for name, each in self.model.named_parameters() if each.requires_grad
        }
        for weight in self.weights.values():
            weight.data = weight.data.to(torch.float32, copy=True)
            weight.grad = torch.zeros_like(weight)
        # Decay would pull the norms' gains toward zero, so only matrices get it.
        groups = [[each for each in self.weights.values() if (each.ndim > 1) == decays] for decays in (True, False)]
        self.optimizer = torch.optim.AdamW([{"params": group} for group in groups])

    def put_weights(self, path: Path) -> None:
        for name, tensor in load_file(path).items():
            if name not in self.weights:
                raise LearnerError(
                    "unsupported_model", f"the model has no {name} to train once transformers has loaded it"
                )
            self.weights[name].data.copy_(tensor)

    def get_weights(self, path: Path) -> None:
        save_file({name: weight.detach().cpu() for name, weight in self.weights.items()}, path)

    def put_optimizer(self, path: Path) -> None:
        """With no tensors, it starts afresh."""
        tensors, steps = load_file(path), float(_metadata(path)["steps"])
        for name, weight in self.weights.items():
            moments = {
                key: tensors.get(prefix + name, torch.zeros_like(weight)).to(weight.device, copy=True)
                for prefix, key in _MOMENTS.items()
            }
            self.optimizer.state[weight] = {"step": torch.tensor(steps), **moments}

    def get_optimizer(self, path: Path) -> None:
        states = {name: self.optimizer.state[weight] for name, weight in self.weights.items()}
        tensors = {
            prefix + name: state.get(key, torch.zeros_like(self.weights[name])).cpu()
            for name, state in states.items()
            for prefix, key in _MOMENTS.items()
        }
        save_file(tensors, path, {"steps": str(int(next(iter(states.values())).get("step", 0)))})

    def forward_backward(self, examples: list[Json], loss: Json) -> Json:
        """This rank's share of the loss and the entropy, and its examples' logprobs by index."""
        totals = Totals(len(examples), max(1, sum(sum(mask_of(example)) for example in examples)))
        result: Json = {"loss": 0.0, "entropy": 0.0, "logprobs": {}}
        for indices in self._batches(examples, 2 if loss["name"] in PAIR_LOSSES else 1):
            rows = self._score([examples[index] for index in indices], loss)
            value = loss_of(loss, rows, totals)
            value.backward()
            result["loss"] += value.item()
            result["entropy"] += sum(row.total(row.entropies).item() for row in rows) / totals.tokens
            result["logprobs"] |= {index: row.logprobs.tolist() for index, row in zip(indices, rows, strict=True)}
        return result

    def step(self, settings: Json) -> float:
        gradients = [weight.grad for weight in self.weights.values()]
        try:
            for gradient in gradients:
                gradient.copy_(self.accelerator.reduce(gradient, "sum"))
            norm = math.sqrt(sum(gradient.double().square().sum().item() for gradient in gradients))
            if not math.isfinite(norm):
                raise LearnerError(
                    "non_finite_gradient",
                    "the gradient is not finite, so the update was not applied; lower optimizer.learning_rate",
                    500,
                )
            if 0 < settings["max_gradient_norm"] < norm:
                for gradient in gradients:
                    gradient.mul_(settings["max_gradient_norm"] / norm)
            for group, decay in zip(self.optimizer.param_groups, (settings["weight_decay"], 0), strict=True):
                group.update(
                    lr=settings["learning_rate"],
                    betas=(settings["beta1"], settings["beta2"]),
                    eps=settings["epsilon"],
                    weight_decay=decay,
                )
            self.optimizer.step()
            return norm
        finally:
            self.optimizer.zero_grad(set_to_none=False)

    def _batches(self, examples: list[Json], together: int) -> Iterator[list[int]]:
        """Longest first and dealt in turn, so that the ranks have equal work and little padding."""

        def width(unit: range) -> int:
            return max(len(examples[index]["token_ids"]) for index in unit)

        units = sorted(
            (range(first, first + together) for first in range(0, len(examples), together)), key=width, reverse=True
        )
        own = units[self.accelerator.process_index :: self.accelerator.num_processes]
        while own:
            count = max(1, self.batch_tokens // (together * width(own[0])))
            yield [index for unit in own[:count] for index in unit]
            own = own[count:]

    def _score(self, examples: list[Json], loss: Json) -> list[Scored]:
        # Padding comes last, where a causal model's other tokens cannot see it.
        contexts = [torch.tensor(example["token_ids"][:-1]) for example in examples]
        ids = torch.nn.utils.rnn.pad_sequence(contexts, batch_first=True).to(self.accelerator.device)
        with self.accelerator.autocast():
            if loss["name"] in STEP_LOSSES:
                logits = self.model.score(self.model.base_model(input_ids=ids, use_cache=False).last_hidden_state)
            else:
                logits = self.model(input_ids=ids, use_cache=False).logits
        rows = []
        for example, own in zip(examples, logits.unbind(), strict=True):
            tokens, start = example["token_ids"], example["start"]
            table = (own[start - 1 : len(tokens) - 1].float() / loss.get("temperature", 1)).log_softmax(-1)
            targets = ids.new_tensor(example.get("target_ids") or tokens[start:])
            rows.append(Scored(example, table.gather(1, targets[:, None])[:, 0], -(table.exp() * table).sum(-1)))
        return rows
