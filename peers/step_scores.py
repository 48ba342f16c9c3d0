"""Prints each step's probability of being right, by markers or by a step head, as transformers computes it."""

import json
import sys

import torch
from safetensors.torch import load_file
from transformers import AutoModelForCausalLM, AutoTokenizer


def main() -> None:
    request = json.load(sys.stdin)
    folder, uses_head = request["folder"], request["head"]
    tokenizer = AutoTokenizer.from_pretrained(folder)
    model = AutoModelForCausalLM.from_pretrained(folder, dtype=torch.float32)
    head = load_file(f"{folder}/step_head.safetensors") if uses_head else {}
    reply = "<step>" if uses_head else "+"
    messages, scores = request["opening"], []
    for step in request["steps"]:
        messages.append({"role": "user", "content": step})
        text = tokenizer.apply_chat_template(messages, tokenize=False, add_generation_prompt=True)
        ids = tokenizer(text + (reply if uses_head else ""), add_special_tokens=False, return_tensors="pt").input_ids
        with torch.no_grad():
            output = model(ids, output_hidden_states=True)
        if uses_head:
            inner = torch.relu(head["score.0.weight"] @ output.hidden_states[-1][0, -1] + head["score.0.bias"])
            logits = head["score.2.weight"] @ inner + head["score.2.bias"]
        else:
            logits = output.logits[0, -1, tokenizer.convert_tokens_to_ids(["-", "+"])]
        scores.append(float(logits.softmax(0)[1]))
        messages.append({"role": "assistant", "content": reply})
    json.dump(scores, sys.stdout)


if __name__ == "__main__":
    main()
