"""Makes reward models with transformers, and scores conversations with them. It answers a line of JSON with another."""

import json
import shutil
import sys
import time
from pathlib import Path
from typing import Any

import torch
from safetensors.torch import load_file, save_file

# AutoTokenizer would replace the splitting rules of SmolLM2's tokenizer.json with GPT-2's.
from transformers import AutoConfig, AutoModel, AutoModelForSequenceClassification, PreTrainedTokenizerFast

STEP_TOKEN = "<extra_0>"

torch.set_grad_enabled(False)
torch.set_num_threads(int(sys.argv[1]))
loaded: dict[str, Any] = {}


def step_head(size: int) -> torch.nn.Module:
    return torch.nn.Sequential(torch.nn.Linear(size, size), torch.nn.ReLU(), torch.nn.Linear(size, 2))


def make(folder: str, tokenizer: str, config: dict[str, Any] | None = None, steps: bool = False) -> None:
    """With no config, it is the tokenizer's own model under a new head."""
    torch.manual_seed(0)
    if config is None:
        model = AutoModelForSequenceClassification.from_pretrained(tokenizer, num_labels=1, dtype=torch.float32)
    else:
        model = AutoModelForSequenceClassification.from_config(AutoConfig.for_model(**config))
        for name, weight in model.named_parameters():
            weight.normal_(float("norm" in name), 0.2)
    model.save_pretrained(folder)
    for name in ("tokenizer.json", "tokenizer_config.json"):
        shutil.copy(Path(tokenizer, name), folder)
    if steps:
        lay_out_as_qwen_prm(Path(folder), model.config.hidden_size)


def lay_out_as_qwen_prm(folder: Path, size: int) -> None:
    weights = load_file(folder / "model.safetensors")
    del weights["score.weight"]
    weights |= {f"score.{name}": 4 * weight for name, weight in step_head(size).state_dict().items()}
    save_file(weights, folder / "model.safetensors", metadata={"format": "pt"})
    config = json.loads((folder / "config.json").read_text())
    (folder / "config.json").write_text(json.dumps({**config, "architectures": ["Qwen2ForProcessRewardModel"]}))
    # One of SmolLM2's spare tokens becomes the step token.
    for name in ("tokenizer.json", "tokenizer_config.json"):
        (folder / name).write_text((folder / name).read_text().replace("<empty_output>", STEP_TOKEN))


def classify(folder: str, conversations: list[Any], batch_size: int, side: str = "right") -> dict[str, object]:
    """In padded batches of like length."""
    if folder not in loaded:
        model = AutoModelForSequenceClassification.from_pretrained(folder, dtype=torch.float32).eval()
        loaded[folder] = (model, PreTrainedTokenizerFast.from_pretrained(folder))
    model, tokenizer = loaded[folder]
    tokenizer.pad_token_id = model.config.pad_token_id
    started = time.perf_counter()
    encoded = [tokenizer.apply_chat_template(each, return_dict=True)["input_ids"] for each in conversations]
    order = sorted(range(len(encoded)), key=lambda index: len(encoded[index]))
    logits: list[object] = [None] * len(order)
    for first in range(0, len(order), batch_size):
        chosen = order[first : first + batch_size]
        batch = tokenizer.pad({"input_ids": [encoded[i] for i in chosen]}, padding_side=side, return_tensors="pt")
        for index, row in zip(chosen, model(**batch, use_cache=False).logits.tolist(), strict=True):
            logits[index] = row
    return {"logits": logits, "tokens": sum(map(len, encoded)), "seconds": time.perf_counter() - started}


def rate_steps(folder: str, prompt: str, steps: list[str]) -> object:
    tokenizer = PreTrainedTokenizerFast.from_pretrained(folder)
    model = AutoModel.from_pretrained(folder, dtype=torch.float32).eval()
    head = step_head(model.config.hidden_size)
    weights = load_file(Path(folder, "model.safetensors"))
    head.load_state_dict({name: weights[f"score.{name}"] for name in head.state_dict()})
    reply = "".join(step + STEP_TOKEN for step in steps)
    messages = [{"role": "user", "content": prompt}, {"role": "assistant", "content": reply}]
    ids = tokenizer.apply_chat_template(messages, return_dict=True, return_tensors="pt")["input_ids"]
    states = model(ids).last_hidden_state[ids == tokenizer.convert_tokens_to_ids(STEP_TOKEN)]
    return head(states).softmax(-1)[:, 1].tolist()


TASKS: dict[str, Any] = {"make": make, "classify": classify, "rate_steps": rate_steps}
for line in sys.stdin:
    request = json.loads(line)
    print(json.dumps(TASKS[request.pop("task")](**request)), flush=True)
