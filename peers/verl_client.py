"""Scores samples through verl's own loader and reward manager, and runs code through its sandbox client."""

import asyncio
import contextlib
import json
import sys

import numpy
import torch
from omegaconf import OmegaConf
from transformers import AutoTokenizer

request = json.load(sys.stdin)


async def score_all() -> list[object]:
    from verl import DataProto
    from verl.experimental.reward_loop.reward_manager.naive import NaiveRewardManager
    from verl.trainer.ppo.reward import get_custom_reward_fn

    tokenizer = AutoTokenizer.from_pretrained(request["model"])
    results = []
    for sample in request["samples"]:
        config = OmegaConf.create({"reward": {"custom_reward_function": sample["function"]}})
        manager = NaiveRewardManager(config, tokenizer, get_custom_reward_fn(config))
        ids = torch.tensor([tokenizer.encode(sample["response"], add_special_tokens=False)])
        truth = sample["ground_truth"]
        # As Parquet gives them.
        if isinstance(truth, dict):
            truth = {key: numpy.array(value) for key, value in truth.items()}
        data = DataProto.from_dict(
            tensors={"responses": ids, "attention_mask": torch.ones_like(ids)},
            non_tensors={"data_source": [sample["data_source"]], "reward_model": [{"ground_truth": truth}]},
        )
        results.append(await manager.run_single(data))
    return results


def run_programs() -> list[float]:
    from verl.utils.reward_score.sandbox_fusion import compute_score

    return [
        compute_score(request["sandbox_url"], None, 1024, program, request["cases"], continuous=True)[0]
        for program in request["programs"]
    ]


with contextlib.redirect_stdout(sys.stderr):
    reply = {"results": asyncio.run(score_all()), "programs": run_programs()}
json.dump(reply, sys.stdout)
