"""What transformers makes of a model folder: token ids, logprobs and greedy text."""

import json
import sys
from typing import Any

import torch
from transformers import AutoModelForCausalLM, PreTrainedTokenizerFast


def describe(request: dict[str, Any]) -> dict[str, object]:
    # As tokenizer.json has it. AutoTokenizer would rebuild a random model's as its family's.
    tokenizer = PreTrainedTokenizerFast.from_pretrained(request["folder"])
    model, loading = AutoModelForCausalLM.from_pretrained(
        request["folder"], dtype=torch.float32, output_loading_info=True
    )

    def logprobs(token_ids: list[int], start: int) -> list[float]:
        ids = torch.tensor(token_ids)
        table = model(ids[None]).logits[0, :-1].log_softmax(-1)
        return list(table.gather(1, ids[1:, None])[start - 1 :, 0].tolist())

    def greedy(messages: list[dict[str, str]]) -> dict[str, object]:
        prompt = tokenizer.apply_chat_template(messages, add_generation_prompt=True, return_tensors="pt")
        ids = model.generate(prompt["input_ids"], do_sample=False, max_new_tokens=request["max_tokens"])[0].tolist()
        length = prompt["input_ids"].shape[1]
        text = tokenizer.decode(ids[length:], skip_special_tokens=True)
        return {"prompt_token_ids": ids[:length], "token_ids": ids[length:], "text": text}

    return {
        "loading_problems": [str(problem) for problems in loading.values() for problem in problems],
        "encoded": [tokenizer.encode(text) for text in request["texts"]],
        "logprobs": [logprobs(**sequence) for sequence in request["sequences"]],
        "greedy": [greedy(messages) for messages in request["chats"]],
    }


if __name__ == "__main__":
    torch.set_grad_enabled(False)
    json.dump([describe(request) for request in json.load(sys.stdin)], sys.stdout)
