"""Runs OpenRLHF's own rollout executor, with given completions in place of vLLM's."""

import asyncio
import contextlib
import json
import sys
from types import SimpleNamespace

import torch
from transformers import AutoTokenizer

request = json.load(sys.stdin)
tokenizer = AutoTokenizer.from_pretrained(request["model"])


async def roll_out(prompt: str, completion: str, label: object, prompt_tokens: int = 1000) -> dict[str, object]:
    from openrlhf.utils.agent import SingleTurnAgentExecutor

    async def generate(*_: object, **__: object) -> SimpleNamespace:
        ids = tokenizer.encode(completion, add_special_tokens=False)
        return SimpleNamespace(outputs=[SimpleNamespace(token_ids=ids, finish_reason="stop", logprobs=None)])

    sampling = SimpleNamespace(max_tokens=100, logprobs=None)
    output = await SingleTurnAgentExecutor(request["urls"]).execute(
        prompt, label, sampling, 100 + prompt_tokens, tokenizer, SimpleNamespace(generate=generate)
    )
    dtype = str(torch.tensor([output["reward"]]).dtype)
    return {"dtype": dtype, **{key: output[key] for key in ("reward", "scores", "extra_logs")}}


with contextlib.redirect_stdout(sys.stderr):
    reply = [asyncio.run(roll_out(**sample)) for sample in request["samples"]]
json.dump(reply, sys.stdout)
