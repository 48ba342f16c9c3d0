"""One model under training, as one rank holds it. Each rank takes a share of the examples."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from pathlib import Path

import torch
from accelerate import Accelerator
from safetensors import safe_open
from safetensors.torch import save_file

from .errors import LearnerError
from .losses import PAIR_LOSSES, STEP_LOSSES, Json, Scored, Totals, loss_of, mask_of
from .network import Network, read_config
from .sharding import is_sharded, own_part, placed_like, shard, whole

_MOMENTS = {"first_moment/": "exp_avg", "second_moment/": "exp_avg_sq"}


@dataclass
class Training:
    """How this learner trains, whatever the model."""

    accelerator: Accelerator
    checkpointing: bool
    shards: bool

    def base_dtype(self, is_adapted: bool) -> torch.dtype:
        """What is trained stays in float32, where small updates are not lost."""
        return torch.bfloat16 if is_adapted and self.accelerator.mixed_precision == "bf16" else torch.float32


class TrainedModel:
    def __init__(self, path: Path, training: Training) -> None:
        """`path` is a folder's model.safetensors, with the config and the setup in its metadata."""
        with safe_open(path, "pt") as file:
            metadata = file.metadata()
        setup = json.loads(metadata["setup"])
        is_adapted = bool(setup.get("lora"))
        self.accelerator, self.shards = training.accelerator, training.shards
        self.batch_tokens = setup["micro_batch_tokens"]
        self.network = Network(path.parent, read_config(metadata["config"]), setup, training.base_dtype(is_adapted))
        self.network.prepare(training.checkpointing)
        for weight in self.network.trained().values():
            weight.data = weight.data.to(torch.float32, copy=True)
        if self.shards:
            adapter = set(self.network.trained().values() if is_adapted else [])
            shard(self.network, self.accelerator.device, adapter, self.accelerator.mixed_precision == "bf16")
        else:
            self.network.to(self.accelerator.device)
        self.weights = self.network.trained()
        for weight in self.weights.values():
            weight.grad = torch.zeros_like(weight)
        # Decay would pull the norms' gains toward zero, so only matrices get it.
        groups = [[each for each in self.weights.values() if (each.ndim > 1) == decays] for decays in (True, False)]
        self.optimizer = torch.optim.AdamW([{"params": group} for group in groups])

    def put_weights(self, path: Path) -> None:
        with torch.no_grad(), safe_open(path, "pt") as file:
            for name in list(file.keys()):
                if name not in self.weights:
                    raise LearnerError(
                        "unsupported_model", f"the model has no {name} to train once transformers has loaded it"
                    )
                self.weights[name].copy_(placed_like(file.get_tensor(name), self.weights[name]))

    def get_weights(self, path: Path) -> None:
        self._save(self.weights, path)

    def put_optimizer(self, path: Path) -> None:
        """With no tensors, it starts afresh."""
        with safe_open(path, "pt") as file:
            stored, steps = set(file.keys()), float(file.metadata()["steps"])
            for name, weight in self.weights.items():
                state = self.optimizer.state[weight] = {"step": torch.tensor(steps)}
                for prefix, key in _MOMENTS.items():
                    is_stored = prefix + name in stored
                    state[key] = (
                        placed_like(file.get_tensor(prefix + name), weight) if is_stored else torch.zeros_like(weight)
                    )

    def get_optimizer(self, path: Path) -> None:
        states = {name: self.optimizer.state[weight] for name, weight in self.weights.items()}
        tensors = {
            prefix + name: state[key] if key in state else torch.zeros_like(self.weights[name])
            for name, state in states.items()
            for prefix, key in _MOMENTS.items()
        }
        self._save(tensors, path, {"steps": str(int(next(iter(states.values())).get("step", 0)))})

    def _save(self, tensors: dict[str, torch.Tensor], path: Path, metadata: dict[str, str] | None = None) -> None:
        """Every rank gives its part, and the first writes the file."""
        gathered = {}
        for name, tensor in tensors.items():
            joined = whole(tensor.detach())
            if self.accelerator.is_main_process:
                gathered[name] = joined.cpu().contiguous()
        if self.accelerator.is_main_process:
            save_file(gathered, path, metadata)

    def forward_backward(self, examples: list[Json], loss: Json) -> Json:
        """This rank's share of the loss and the entropy, and its examples' logprobs by index."""
        totals = Totals(len(examples), max(1, sum(sum(mask_of(example)) for example in examples)))
        result: Json = {"loss": 0.0, "entropy": 0.0, "logprobs": {}}
        shares = self._shares(examples, 2 if loss["name"] in PAIR_LOSSES else 1)
        own = shares[self.accelerator.process_index]
        for indices in own:
            rows = self._score([examples[index] for index in indices], loss)
            value = loss_of(loss, rows, totals)
            value.backward()
            result["loss"] += value.item()
            result["entropy"] += sum(row.total(row.entropies).item() for row in rows) / totals.tokens
            result["logprobs"] |= {index: row.logprobs.tolist() for index, row in zip(indices, rows, strict=True)}
        # Under FSDP every pass needs every rank, so one with fewer makes up the number with empty ones.
        for _ in range(max(map(len, shares)) - len(own) if self.shards else 0):
            (0 * self._logits([torch.tensor([0])], loss).sum()).backward()
        return result

    def _joined_norm(self, gradients: list[torch.Tensor]) -> float:
        """Makes each gradient the sum over all ranks, and returns the norm of them all."""
        for gradient in gradients:
            if is_sharded(gradient):
                # FSDP has already taken the mean.
                gradient.mul_(self.accelerator.num_processes)
            else:
                gradient.copy_(self.accelerator.reduce(gradient, "sum"))
        squares = {True: 0.0, False: 0.0}
        for gradient in gradients:
            squares[is_sharded(gradient)] += own_part(gradient).double().square().sum().item()
        if self.shards:
            own = torch.tensor(squares[True], dtype=torch.float64, device=self.accelerator.device)
            squares[True] = self.accelerator.reduce(own, "sum").item()
        return math.sqrt(sum(squares.values()))

    def step(self, settings: Json) -> float:
        gradients = [weight.grad for weight in self.weights.values()]
        try:
            norm = self._joined_norm(gradients)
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

    def _shares(self, examples: list[Json], together: int) -> list[list[list[int]]]:
        """Each rank's batches. Longest first and dealt in turn, for equal work and little padding."""

        def width(unit: range) -> int:
            return max(len(examples[index]["token_ids"]) for index in unit)

        units = sorted(
            (range(first, first + together) for first in range(0, len(examples), together)), key=width, reverse=True
        )
        shares: list[list[list[int]]] = [[] for _ in range(self.accelerator.num_processes)]
        for rank, batches in enumerate(shares):
            own = units[rank :: len(shares)]
            while own:
                count = max(1, self.batch_tokens // (together * width(own[0])))
                batches.append([index for unit in own[:count] for index in unit])
                own = own[count:]
        return shares

    def _logits(self, contexts: list[torch.Tensor], loss: Json) -> torch.Tensor:
        # Padding comes last, where a causal model's other tokens cannot see it.
        ids = torch.nn.utils.rnn.pad_sequence(contexts, batch_first=True).to(self.accelerator.device)
        with self.accelerator.autocast():
            return self.network(ids, loss["name"] in STEP_LOSSES)

    def _score(self, examples: list[Json], loss: Json) -> list[Scored]:
        logits = self._logits([torch.tensor(example["token_ids"][:-1]) for example in examples], loss)
        rows = []
        for example, own in zip(examples, logits.unbind(), strict=True):
            tokens, start = example["token_ids"], example["start"]
            table = (own[start - 1 : len(tokens) - 1].float() / loss.get("temperature", 1)).log_softmax(-1)
            targets = torch.tensor(example.get("target_ids") or tokens[start:], dtype=torch.long, device=table.device)
            rows.append(Scored(example, table.gather(1, targets[:, None])[:, 0], -(table.exp() * table).sum(-1)))
        return rows
