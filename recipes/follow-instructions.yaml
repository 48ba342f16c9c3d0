description: Teaches SmolLM2-135M-Instruct to follow checkable instructions, by GRPO with LoRA. It downloads the model.

model: HuggingFaceTB/SmolLM2-135M-Instruct
lora: { rank: 16 }

tasks:
  source: instructions
  # Those that fit in a short reply. The ones that the model rarely follows at first are listed twice.
  constraints:
    [
      lowercase,
      lowercase,
      no_comma,
      no_comma,
      quotation,
      quotation,
      highlights,
      highlights,
      postscript,
      postscript,
      placeholders,
      title,
      keywords,
      ending,
      bullets,
      few_words,
      few_sentences,
      many_words,
    ]

reward:
  name: sum
  terms:
    # Near misses earn a little, or a constraint that the model never meets would teach it nothing.
    - reward: { name: instructions, credit: near, min_own_words: 10, min_topic_words: 1 }
    - reward: repetition
      weight: 0.5
    # A reply that is cut off never reaches its closing quotation mark or its postscript.
    - reward: { name: length, max: 64, cache: 8 }
      weight: 0.2

max_tokens: 64
eval: { count: 128, samples: 2 }
checkpoint_every: 10

stages:
  - type: rl
    estimator: grpo
    steps: 70
    groups: 10
    group_size: 6
    updates: 2
    kl_weight: 0
    entropy_weight: 0
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 2 }
