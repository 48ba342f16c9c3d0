"""Saves small random models with transformers, each with the tokenizer of a given folder."""

import json
import shutil
import sys

import torch
from transformers import AutoConfig, AutoModelForCausalLM

request = json.load(sys.stdin)
torch.manual_seed(0)
for each in request["models"]:
    model = AutoModelForCausalLM.from_config(AutoConfig.for_model(**each["config"]))
    with torch.no_grad():
        # Biases start at 0 and gains at 1, which would hide a mistake in either.
        for name, weight in model.named_parameters():
            weight.normal_(float("norm" in name), 0.2)
    model.to(getattr(torch, each["dtype"])).save_pretrained(each["folder"], max_shard_size=each["shard"])
    for name in ("tokenizer.json", "tokenizer_config.json"):
        shutil.copy(f"{request['tokenizer']}/{name}", each["folder"])
json.dump({}, sys.stdout)
