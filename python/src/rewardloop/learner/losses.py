"""Each loss as a sum over examples, scaled by the whole update's sizes, so that it is the same however that is cut."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import torch

Json = dict[str, Any]

PAIR_LOSSES = ("dpo", "ipo")
STEP_LOSSES = ("step_labels", "step_slopes")
# Keeps exp finite where one policy has all but ruled out a token that the other likes.
_MAX_LOG_RATIO = 20.0


def mask_of(example: Json) -> list[float]:
    return list(example.get("mask") or [1] * (len(example["token_ids"]) - example["start"]))


@dataclass
class Totals:
    examples: int
    tokens: float


@dataclass
class Scored:
    """An example with one logprob and one entropy for each token from its start on."""

    example: Json
    logprobs: torch.Tensor
    entropies: torch.Tensor

    def column(self, name: str) -> torch.Tensor:
        return self.logprobs.new_tensor(self.example[name])

    def total(self, values: torch.Tensor) -> torch.Tensor:
        return (values * values.new_tensor(mask_of(self.example))).sum()


def _policy_loss(loss: Json, row: Scored, totals: Totals) -> torch.Tensor:
    log_ratios, advantages = row.logprobs - row.column("behaviour_logprobs"), row.column("advantages")
    if loss["name"] == "reinforce":
        importance = row.total(log_ratios).clamp(max=math.log(loss["importance_clip"])).exp().detach()
        gain = importance * row.total(advantages * row.logprobs) / totals.examples
    else:
        ratios = log_ratios.clamp(max=_MAX_LOG_RATIO).exp()
        bounded = ratios.clamp(1 - loss["clip_low"], 1 + loss["clip_high"])
        share = totals.tokens if loss["average"] == "token" else totals.examples * max(1, sum(mask_of(row.example)))
        gain = row.total(torch.minimum(ratios * advantages, bounded * advantages)) / share
    terms = -loss["entropy_weight"] * row.entropies
    if loss["kl_weight"] > 0:
        gaps = (row.column("reference_logprobs") - row.logprobs).clamp(max=_MAX_LOG_RATIO)
        terms = terms + loss["kl_weight"] * (gaps.exp() - gaps - 1)
    return row.total(terms) / totals.tokens - gain


def _pair_loss(loss: Json, chosen: Scored, rejected: Scored, totals: Totals) -> torch.Tensor:
    gains = [row.total(row.logprobs - row.column("reference_logprobs")) for row in (chosen, rejected)]
    margin, beta = gains[0] - gains[1], loss["beta"]
    value = torch.nn.functional.softplus(-beta * margin) if loss["name"] == "dpo" else (margin - 1 / (2 * beta)) ** 2
    return value * chosen.example.get("weight", 1) * 2 / totals.examples


def loss_of(loss: Json, rows: list[Scored], totals: Totals) -> torch.Tensor:
    """Under a pair loss, each chosen example is followed by its rejected one."""
    name = loss["name"]
    if name in PAIR_LOSSES:
        parts = [_pair_loss(loss, *pair, totals) for pair in zip(rows[::2], rows[1::2], strict=True)]
    elif name == "step_slopes":
        parts = [-(row.column("advantages") * row.logprobs).sum() for row in rows]
    elif name in ("cross_entropy", "step_labels"):
        parts = [-row.total(row.logprobs) / totals.tokens for row in rows]
    else:
        parts = [_policy_loss(loss, row, totals) for row in rows]
    return torch.stack(parts).sum()
