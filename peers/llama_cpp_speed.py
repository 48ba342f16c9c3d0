"""Times llama.cpp's batched decoding. Arguments: a GGUF file, the threads, and a key of LAYOUTS.

Each prompt is computed once and shared by its samples, and finished samples leave the batch. Tokens are
drawn with numpy.
"""

import json
import sys
import time
from typing import Any

import llama_cpp as llama
import numpy as np

# Sequences, tokens in each, whether they share one cache, and flash attention: the fastest settings for each use.
LAYOUTS = {"shared": (64, 256, True, 1), "own": (16, 1280, False, 0), "own-flash": (16, 1280, False, 1)}
sequences, context_each, is_unified, flash_attention = LAYOUTS[sys.argv[3]]

silence = llama.llama_log_callback(lambda *_: None)
llama.llama_log_set(silence, None)
llama.llama_backend_init()
model = llama.llama_model_load_from_file(sys.argv[1].encode(), llama.llama_model_default_params())
vocabulary = llama.llama_model_get_vocab(model)
size = llama.llama_vocab_n_tokens(vocabulary)
settings = llama.llama_context_default_params()
settings.n_threads = settings.n_threads_batch = int(sys.argv[2])
settings.n_seq_max, settings.n_ctx = sequences, sequences * context_each
settings.type_k = settings.type_v = llama.GGML_TYPE_F32
settings.kv_unified, settings.flash_attn_type = is_unified, flash_attention
context = llama.llama_init_from_model(model, settings)
memory = llama.llama_get_memory(context)
batch = llama.llama_batch_init(2048, 0, 1)


def decode(entries: list[tuple[int, int, int, bool]]) -> None:
    for index, (sequence, position, token, wanted) in enumerate(entries):
        batch.token[index], batch.pos[index], batch.logits[index] = token, position, wanted
        batch.n_seq_id[index], batch.seq_id[index][0] = 1, sequence
    batch.n_tokens = len(entries)
    if llama.llama_decode(context, batch) != 0:
        raise RuntimeError("llama_decode failed")


def sample(request: dict[str, Any]) -> int:
    n, random = request["n"], np.random.default_rng(request["seed"])

    def draw(row: int, count: int) -> list[int]:
        logits = np.ctypeslib.as_array(llama.llama_get_logits_ith(context, row), (size,))
        totals = np.cumsum(np.exp(logits - logits.max()))
        return [min(size - 1, int(each)) for each in np.searchsorted(totals, random.random(count) * totals[-1])]

    llama.llama_memory_clear(memory, False)
    live: list[tuple[int, int, int]] = []
    for group, prompt in enumerate(request["prompts"]):
        decode([(group * n, at, token, at == len(prompt) - 1) for at, token in enumerate(prompt)])
        live += [(group * n + member, len(prompt), token) for member, token in enumerate(draw(-1, n))]
        for member in range(1, n):
            llama.llama_memory_seq_cp(memory, group * n, group * n + member, -1, -1)
    tokens = len(live)
    for _ in range(request["max_tokens"] - 1):
        live = [each for each in live if each[2] != request["end"]]
        if not live:
            break
        decode([(*each, True) for each in live])
        live = [(sequence, position + 1, draw(row, 1)[0]) for row, (sequence, position, _) in enumerate(live)]
        tokens += len(live)
    return tokens


def prefill(request: dict[str, Any]) -> int:
    """Each row gets a copy of one context, which takes as long to read as one of its own."""
    decode([(0, at, token, False) for at, token in enumerate(request["context"])])
    for row in range(1, request["rows"]):
        llama.llama_memory_seq_cp(memory, 0, row, -1, -1)
    decode([(row, len(request["context"]), 1, True) for row in range(request["rows"])])
    return 0


def decode_rows(request: dict[str, Any]) -> int:
    rows, first = range(request["rows"]), len(request["context"])
    for row in rows:
        llama.llama_memory_seq_rm(memory, row, first, -1)
    tokens = [1 for _ in rows]
    for position in range(first, first + request["max_tokens"]):
        decode([(row, position, tokens[row], True) for row in rows])
        tokens = [
            int(np.ctypeslib.as_array(llama.llama_get_logits_ith(context, row), (size,)).argmax()) for row in rows
        ]
    return len(rows) * int(request["max_tokens"])


for line in sys.stdin:
    started = time.perf_counter()
    request = json.loads(line)
    result = globals()[request["task"]](request)
    print(json.dumps({"result": result, "seconds": time.perf_counter() - started}), flush=True)
