description: Teaches SmolLM2-135M-Instruct to follow checkable instructions, by GRPO with LoRA. It downloads the model.

model: HuggingFaceTB/SmolLM2-135M-Instruct
lora: { rank: 16 }

tasks:
  source: instructions

reward:
  name: sum
  terms:
    # Near misses earn a little, or a constraint that the model never meets would teach it nothing.
    - reward: { name: instructions, credit: near, min_own_words: 10, min_topic_words: 2 }
    - reward: repetition
      weight: 0.5

max_tokens: 80
eval: { count: 192, samples: 1 }
checkpoint_every: 10

stages:
  - type: rl
    estimator: grpo
    steps: 90
    groups: 10
    group_size: 6
    updates: 2
    kl_weight: 0
    entropy_weight: 0
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 2 }
