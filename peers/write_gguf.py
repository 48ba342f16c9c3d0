"""Writes a Llama model's folder as a GGUF file for llama.cpp: in float32, or for chat in 8 bits with its tokenizer."""

import json
import sys
from pathlib import Path

import gguf
import torch
from safetensors.torch import load_file

request = json.load(sys.stdin)
folder = Path(request["folder"])
config = json.loads((folder / "config.json").read_text())
heads = {"q_proj": config["num_attention_heads"], "k_proj": config["num_key_value_heads"]}


def interleaved(weight: torch.Tensor, count: int) -> torch.Tensor:
    """llama.cpp rotates neighbouring dimensions, where transformers pairs the two halves of a head."""
    return weight.reshape(count, 2, -1, weight.shape[1]).swapaxes(1, 2).reshape(weight.shape)


def add_tokenizer(writer: gguf.GGUFWriter) -> None:
    tokenizer = json.loads((folder / "tokenizer.json").read_text())
    ids = tokenizer["model"]["vocab"]
    special = {token["id"] for token in tokenizer["added_tokens"]}
    writer.add_tokenizer_model("gpt2")
    writer.add_tokenizer_pre("smollm")
    writer.add_token_list(sorted(ids, key=ids.get))
    writer.add_token_types([gguf.TokenType.CONTROL if i in special else gguf.TokenType.NORMAL for i in range(len(ids))])
    gguf.SpecialVocab(folder, load_merges=True).add_to_gguf(writer)


writer = gguf.GGUFWriter(request["out"], "llama")
if request["for_chat"]:
    add_tokenizer(writer)
else:
    writer.add_tokenizer_model("none")
writer.add_vocab_size(config["vocab_size"])
writer.add_context_length(config["max_position_embeddings"])
writer.add_embedding_length(config["hidden_size"])
writer.add_feed_forward_length(config["intermediate_size"])
writer.add_block_count(config["num_hidden_layers"])
writer.add_head_count(heads["q_proj"])
writer.add_head_count_kv(heads["k_proj"])
writer.add_layer_norm_rms_eps(config["rms_norm_eps"])
writer.add_rope_freq_base(config["rope_theta"])
names = gguf.get_tensor_name_map(gguf.MODEL_ARCH.LLAMA, config["num_hidden_layers"])
for name, weight in load_file(folder / "model.safetensors").items():
    count = heads.get(name.split(".")[-2])
    laid_out = interleaved(weight, count) if count else weight
    kind = gguf.GGMLQuantizationType["Q8_0" if request["for_chat"] and weight.ndim == 2 else "F32"]
    stored = gguf.quants.quantize(laid_out.float().numpy(), kind)
    writer.add_tensor(names.get_name(name, try_suffixes=[".weight"]), stored, raw_dtype=kind)
writer.write_header_to_file()
writer.write_kv_data_to_file()
writer.write_tensors_to_file()
writer.close()
json.dump({}, sys.stdout)
