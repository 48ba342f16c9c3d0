"""Times transformers at sampling, scoring, and forward with backward. Arguments: a model folder and the threads."""

import json
import sys
import time
from collections.abc import Iterator
from typing import Any

import torch
from peft import LoraConfig, get_peft_model
from transformers import AutoModelForCausalLM

Request = dict[str, Any]

torch.set_num_threads(int(sys.argv[2]))
model = AutoModelForCausalLM.from_pretrained(sys.argv[1], dtype=torch.float32)


def sample(request: Request) -> int:
    prompts, end = request["prompts"], model.generation_config.eos_token_id
    width = max(map(len, prompts))
    ids = torch.tensor([[end] * (width - len(each)) + each for each in prompts])
    mask = torch.tensor([[0] * (width - len(each)) + [1] * len(each) for each in prompts])
    torch.manual_seed(request["seed"])
    rows = model.generate(
        input_ids=ids,
        attention_mask=mask,
        do_sample=True,
        temperature=1.0,
        top_k=0,
        top_p=1.0,
        num_return_sequences=request["n"],
        max_new_tokens=request["max_tokens"],
        pad_token_id=end,
    )[:, width:].tolist()
    return sum(row.index(end) + 1 if end in row else len(row) for row in rows)


caches: list[Any] = []


def prefill(request: Request) -> int:
    """Each row gets a copy of one context, which takes as long to read as one of its own."""
    with torch.inference_mode():
        cache = model(input_ids=torch.tensor([request["context"]]), logits_to_keep=1).past_key_values
        cache.batch_repeat_interleave(request["rows"])
    caches.append(cache)
    return 0


def decode_rows(request: Request) -> int:
    cache, tokens = caches[-1], torch.ones(request["rows"], 1, dtype=torch.long)
    with torch.inference_mode():
        for _ in range(request["max_tokens"]):
            tokens = model(input_ids=tokens, past_key_values=cache).logits.argmax(-1)
        cache.crop(-request["max_tokens"])
    return int(request["rows"] * request["max_tokens"])


def logprobs_by_batch(request: Request) -> Iterator[torch.Tensor]:
    """As a careful user would: sorted by length to save padding, and with logits only for the scored tokens."""
    rest = sorted(request["sequences"], key=lambda each: -len(each["tokenIds"]))
    while rest:
        width = len(rest[0]["tokenIds"])
        count = max(1, request["batch_tokens"] // width)
        batch, rest = rest[:count], rest[count:]
        ids = torch.tensor([each["tokenIds"] + [0] * (width - len(each["tokenIds"])) for each in batch])
        scored = torch.tensor(
            [[each["start"] <= at < len(each["tokenIds"]) for at in range(1, width)] for each in batch]
        )
        hidden = model.model(input_ids=ids[:, :-1], use_cache=False).last_hidden_state[scored]
        yield -torch.nn.functional.cross_entropy(model.lm_head(hidden), ids[:, 1:][scored], reduction="none")


def score(request: Request) -> float:
    with torch.inference_mode():
        return float(sum(each.sum() for each in logprobs_by_batch(request)))


def train(request: Request) -> float:
    total = 0.0
    for each in logprobs_by_batch(request):
        loss = -each.sum()
        loss.backward()
        total -= loss.item()
    return total


def adapt(request: Request) -> int:
    get_peft_model(
        model, LoraConfig(r=request["rank"], lora_alpha=request["alpha"], target_modules=request["target_modules"])
    )
    return 0


for line in sys.stdin:
    request = json.loads(line)
    started = time.perf_counter()
    result = globals()[request["task"]](request)
    print(json.dumps({"result": result, "seconds": time.perf_counter() - started}), flush=True)
