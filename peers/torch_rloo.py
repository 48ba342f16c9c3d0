"""RLOO steps written the plain way, one sequence at a time, with autograd and torch's AdamW."""

import json
import sys
from typing import Any

import torch
from transformers import AutoModelForCausalLM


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
        gains, kls, entropies = [], [], []
        for example in request["examples"]:
            ids, start = torch.tensor(example["tokenIds"]), example["start"]
            table = (model(ids[None]).logits[0, start - 1 : -1] / settings["temperature"]).log_softmax(-1)
            logprobs = table.gather(1, ids[start:, None])[:, 0]
            ratio = (logprobs.sum() - sum(example["behaviourLogprobs"])).exp()
            importance = ratio.clamp(max=settings["importanceClip"]).detach()
            gains.append(importance * example["advantages"][0] * logprobs.sum())
            gap = torch.tensor(example["referenceLogprobs"]) - logprobs
            kls.append(gap.exp() - gap - 1)
            entropies.append(-(table.exp() * table).sum(-1))
        loss = (
            -torch.stack(gains).mean()
            + settings["klWeight"] * torch.cat(kls).mean()
            - settings["entropyWeight"] * torch.cat(entropies).mean()
        )
        optimizer.zero_grad()
        loss.backward()
        gradient = {name: each.grad.flatten().tolist() for name, each in weights.items()}
        norm = torch.nn.utils.clip_grad_norm_(weights.values(), adam["maxGradientNorm"])
        optimizer.step()
        steps.append({"loss": loss.item(), "norm": norm.item(), "gradient": gradient})
    return {"steps": steps, "weights": {name: each.flatten().tolist() for name, each in weights.items()}}


if __name__ == "__main__":
    json.dump([train(request) for request in json.load(sys.stdin)], sys.stdout)
