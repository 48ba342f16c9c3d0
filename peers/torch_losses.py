"""Each loss written the plain way, one sequence at a time, with autograd and torch's AdamW."""

import json
import sys
from typing import Any

import torch
from transformers import AutoModelForCausalLM


def policy_loss(settings: dict[str, Any], rows: list[dict[str, torch.Tensor]]) -> torch.Tensor:
    gains = []
    for row in rows:
        log_ratios, advantages = row["logprobs"] - row["behaviourLogprobs"], row["advantages"]
        if settings["name"] == "reinforce":
            importance = log_ratios.sum().exp().clamp(max=settings["importanceClip"]).detach()
            gains.append((importance * advantages * row["logprobs"]).sum()[None])
        else:
            ratios = log_ratios.exp()
            bounded = ratios.clamp(1 - settings["clipLow"], 1 + settings["clipHigh"])
            surrogate = torch.minimum(ratios * advantages, bounded * advantages)
            gains.append(surrogate if settings["average"] == "token" else surrogate.mean()[None])
    gaps = torch.cat([row["referenceLogprobs"] - row["logprobs"] for row in rows])
    entropy = torch.cat([row["entropies"] for row in rows]).mean()
    kl = (gaps.exp() - gaps - 1).mean()
    return -torch.cat(gains).mean() + settings["klWeight"] * kl - settings["entropyWeight"] * entropy


def loss_of(model: torch.nn.Module, settings: dict[str, Any], examples: list[dict[str, Any]]) -> torch.Tensor:
    rows = []
    for example in examples:
        ids, start, trained = torch.tensor(example["tokenIds"]), example["start"], torch.tensor(example["mask"]) == 1
        table = (model(ids[None]).logits[0, start - 1 : -1] / settings.get("temperature", 1)).log_softmax(-1)
        row = {key: torch.tensor(example[key]) for key in ("advantages", "behaviourLogprobs", "referenceLogprobs")}
        row |= {"logprobs": table.gather(1, ids[start:, None])[:, 0], "entropies": -(table.exp() * table).sum(-1)}
        rows.append({key: values[trained] for key, values in row.items()})
    if settings["name"] == "cross_entropy":
        return -torch.cat([row["logprobs"] for row in rows]).mean()
    if settings["name"] in ("reinforce", "clipped"):
        return policy_loss(settings, rows)
    gains = torch.stack([(row["logprobs"] - row["referenceLogprobs"]).sum() for row in rows])
    margins, beta = gains[0::2] - gains[1::2], settings["beta"]
    weights = torch.tensor([example["weight"] for example in examples[0::2]])
    losses = -(beta * margins).sigmoid().log() if settings["name"] == "dpo" else (margins - 1 / (2 * beta)) ** 2
    return (weights * losses).mean()


def train(request: dict[str, Any]) -> dict[str, object]:
    settings, adam = request["loss"], request["optimizer"]
    model = AutoModelForCausalLM.from_pretrained(request["folder"], dtype=torch.float32)
    weights = dict(model.named_parameters())
    optimizer = torch.optim.AdamW(
        [
            {"params": [each for each in weights.values() if each.ndim > 1], "weight_decay": adam["weightDecay"]},
            {"params": [each for each in weights.values() if each.ndim == 1], "weight_decay": 0},
        ],
        lr=adam["learningRate"],
        betas=(adam["beta1"], adam["beta2"]),
        eps=adam["epsilon"],
    )

    steps = []
    for _ in range(request["steps"]):
        loss = loss_of(model, settings, request["examples"])
        optimizer.zero_grad()
        loss.backward()
        gradient = {name: each.grad.flatten().tolist() for name, each in weights.items()}
        norm = torch.nn.utils.clip_grad_norm_(weights.values(), adam["maxGradientNorm"])
        optimizer.step()
        steps.append({"loss": loss.item(), "norm": norm.item(), "gradient": gradient})
    return {"steps": steps, "weights": {name: each.flatten().tolist() for name, each in weights.items()}}


if __name__ == "__main__":
    json.dump([train(request) for request in json.load(sys.stdin)], sys.stdout)
