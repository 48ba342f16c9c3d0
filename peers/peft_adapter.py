"""Loads an adapter with peft, and reports its logprobs and gradient. Saves one of peft's own too."""

import json
import sys

import torch
from peft import AutoPeftModelForCausalLM, LoraConfig, get_peft_model

request = json.load(sys.stdin)


def logprobs_under(model: torch.nn.Module) -> list[torch.Tensor]:
    rows = []
    for sequence in request["sequences"]:
        ids, start = torch.tensor(sequence["tokenIds"]), sequence["start"]
        rows.append(model(ids[None]).logits[0, start - 1 : -1].log_softmax(-1).gather(1, ids[start:, None])[:, 0])
    return rows


ours = AutoPeftModelForCausalLM.from_pretrained(request["adapter"], is_trainable=True, dtype=torch.float32)
logprobs = logprobs_under(ours)
(-torch.cat(logprobs).mean()).backward()
gradient = {
    name.removeprefix("base_model.model.").replace(".default", ""): weight.grad.flatten().tolist()
    for name, weight in ours.named_parameters()
    if weight.requires_grad
}

torch.manual_seed(0)
config = LoraConfig(r=3, lora_alpha=2, use_rslora=True, target_modules=["k_proj", "up_proj"], init_lora_weights=False)
theirs = get_peft_model(ours.unload(), config)
theirs.save_pretrained(request["out"])
reply = {
    "logprobs": [row.tolist() for row in logprobs],
    "gradient": gradient,
    "own_logprobs": [row.tolist() for row in logprobs_under(theirs)],
}
json.dump(reply, sys.stdout)
