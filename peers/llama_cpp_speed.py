"""Times llama.cpp's batched decoding. Arguments: a GGUF file and the threads.

Each prompt is computed once and shared by its samples, and finished samples leave the batch. Tokens are
drawn with numpy.
"""

import json
import sys
import time
from typing import Any

import llama_cpp as llama
import numpy as np

MAX_SEQUENCES = 64
CONTEXT_PER_SEQUENCE = 256

silence = llama.llama_log_callback(lambda *_: None)
llama.llama_log_set(silence, None)
llama.llama_backend_init()
model = llama.llama_model_load_from_file(sys.argv[1].encode(), llama.llama_model_default_params())
vocabulary = llama.llama_model_get_vocab(model)
size = llama.llama_vocab_n_tokens(vocabulary)
settings = llama.llama_context_default_params()
settings.n_threads = settings.n_threads_batch = int(sys.argv[2])
settings.n_seq_max, settings.n_ctx = MAX_SEQUENCES, MAX_SEQUENCES * CONTEXT_PER_SEQUENCE
settings.type_k = settings.type_v = llama.GGML_TYPE_F32
# The fastest of the four ways to set these two.
settings.kv_unified, settings.flash_attn_type = True, 1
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
        live = [each for each in live if each[2] != llama.llama_vocab_eos(vocabulary)]
        if not live:
            break
        decode([(*each, True) for each in live])
        live = [(sequence, position + 1, draw(row, 1)[0]) for row, (sequence, position, _) in enumerate(live)]
        tokens += len(live)
    return tokens


for line in sys.stdin:
    started = time.perf_counter()
    result = sample(json.loads(line))
    print(json.dumps({"result": result, "seconds": time.perf_counter() - started}), flush=True)
