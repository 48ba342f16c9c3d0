"""Times the steps of TRL's RLOOTrainer, with a Countdown reward computed in process."""

import contextlib
import itertools
import json
import sys
import tempfile
import time
from typing import Any

import torch
from datasets import Dataset
from eval_scorer import score
from transformers import TrainerCallback
from trl import RLOOConfig, RLOOTrainer

request = json.load(sys.stdin)
torch.set_num_threads(request["threads"])
ends: list[float] = []


class Clock(TrainerCallback):  # type: ignore[misc]
    def on_step_end(self, *_: object, **__: object) -> None:
        ends.append(time.perf_counter())


def countdown(completions: list[Any], numbers: list[list[int]], target: list[int], **_: object) -> list[float]:
    return list(map(score, (each[0]["content"] for each in completions), numbers, target))


with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(sys.stderr):
    trainer = RLOOTrainer(
        model=request["model"],
        reward_funcs=countdown,
        train_dataset=Dataset.from_list(request["rows"]),
        callbacks=[Clock()],
        args=RLOOConfig(
            output_dir=folder,
            use_cpu=True,
            bf16=False,
            gradient_checkpointing=False,
            logging_strategy="no",
            save_strategy="no",
            report_to="none",
            disable_tqdm=True,
            **request["settings"],
        ),
    )
    trainer.train()
json.dump({"seconds": [after - before for before, after in itertools.pairwise(ends)]}, sys.stdout)
