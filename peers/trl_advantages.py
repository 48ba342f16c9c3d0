"""Trains a step of a mixed data set with TRL's GRPOTrainer and two reward functions, and reports its advantages."""

import contextlib
import json
import sys
import tempfile

from datasets import Dataset
from rewardloop import Client
from rewardloop.trl import RewardFunction
from transformers import AutoTokenizer
from trl import GRPOConfig, GRPOTrainer

request = json.load(sys.stdin)
tokenizer = AutoTokenizer.from_pretrained(request["model"])
GROUP_SIZE = 4


def scripted(prompts: list[str], _trainer: object) -> dict[str, object]:
    """Stands in for sampling, so that each rollout's reward is known."""
    texts = [request["completions"][prompt][index % GROUP_SIZE] for index, prompt in enumerate(prompts)]
    ids = [[*tokenizer.encode(text, add_special_tokens=False), tokenizer.eos_token_id] for text in texts]
    return {
        "prompt_ids": [tokenizer.encode(prompt, add_special_tokens=False) for prompt in prompts],
        "completion_ids": ids,
        "logprobs": [[0.0] * len(each) for each in ids],
    }


def bonus(completions: list[str], **_: object) -> list[float]:
    return [0.25 + 0.5 * completion.endswith("!") for completion in completions]


def advantages_with(others: list[object]) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        trainer = GRPOTrainer(
            model=request["model"],
            reward_funcs=[RewardFunction("route", client=Client(request["url"])), *others],
            train_dataset=Dataset.from_list(request["rows"]),
            rollout_func=scripted,
            args=GRPOConfig(
                output_dir=folder,
                use_cpu=True,
                bf16=False,
                max_steps=1,
                per_device_train_batch_size=GROUP_SIZE * len(request["rows"]),
                num_generations=GROUP_SIZE,
                scale_rewards="none",
                shuffle_dataset=False,
                save_strategy="no",
                report_to="none",
                disable_tqdm=True,
            ),
        )
        trainer.train()
    return list(trainer._logs["advantages"])


with contextlib.redirect_stdout(sys.stderr):
    reply = {"alone": advantages_with([]), "beside": advantages_with([bonus])}
json.dump(reply, sys.stdout)
