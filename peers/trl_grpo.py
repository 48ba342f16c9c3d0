"""Trains a model with TRL's GRPOTrainer on the service's rewards, and reports what it logged and sampled."""

import contextlib
import json
import sys
import tempfile

from datasets import Dataset
from rewardloop import Client
from rewardloop.trl import RewardFunction
from trl import GRPOConfig, GRPOTrainer

request = json.load(sys.stdin)
steps: list[dict[str, object]] = []


def witness(completions: list[object], nums: list[object], target: list[int], **_: object) -> list[float]:
    steps.append({"completions": completions, "nums": nums, "target": target})
    return [0.0] * len(completions)


with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(sys.stderr):
    trainer = GRPOTrainer(
        model=request["model"],
        reward_funcs=[RewardFunction("countdown", client=Client(request["url"])), witness],
        train_dataset=Dataset.from_list(request["rows"]),
        args=GRPOConfig(
            output_dir=folder,
            run_name=request.get("run_name"),
            use_cpu=True,
            bf16=False,
            max_steps=request["steps"],
            per_device_train_batch_size=16,
            num_generations=8,
            max_completion_length=96,
            learning_rate=1e-4,
            logging_steps=1,
            save_strategy="no",
            report_to="none",
            disable_tqdm=True,
        ),
    )
    trainer.train()
json.dump({"steps": steps, "logs": trainer.state.log_history}, sys.stdout)
