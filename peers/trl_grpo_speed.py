"""Times the steps of TRL's GRPOTrainer with LoRA. The reward is 1 for a completion that holds a given word."""

import contextlib
import itertools
import json
import sys
import tempfile
import time
from typing import Any

import torch
from datasets import Dataset
from peft import LoraConfig
from transformers import TrainerCallback
from trl import GRPOConfig, GRPOTrainer

request = json.load(sys.stdin)
torch.set_num_threads(request["threads"])
times: list[float] = []
tokens: list[int] = []


class Clock(TrainerCallback):  # type: ignore[misc]
    def on_train_begin(self, *_: object, **__: object) -> None:
        times.append(time.perf_counter())

    def on_step_end(self, *_: object, **__: object) -> None:
        times.append(time.perf_counter())


def mentions(completions: list[Any], completion_ids: list[list[int]], word: list[str], **_: object) -> list[float]:
    tokens.append(sum(map(len, completion_ids)))
    return [float(wanted in each[0]["content"]) for each, wanted in zip(completions, word, strict=True)]


with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(sys.stderr):
    GRPOTrainer(
        model=request["model"],
        reward_funcs=mentions,
        train_dataset=Dataset.from_list(request["rows"]),
        peft_config=LoraConfig(r=16, lora_alpha=32, target_modules="all-linear"),
        callbacks=[Clock()],
        args=GRPOConfig(
            output_dir=folder,
            use_cpu=True,
            bf16=False,
            model_init_kwargs={"dtype": "float32"},
            gradient_checkpointing=False,
            logging_strategy="no",
            save_strategy="no",
            report_to="none",
            disable_tqdm=True,
            **request["settings"],
        ),
    ).train()
json.dump({"seconds": [after - before for before, after in itertools.pairwise(times)], "tokens": tokens}, sys.stdout)
