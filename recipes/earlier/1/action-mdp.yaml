description: Countdown a move at a time, by state-action SFT and then DPO on actions ranked by their soft value.

model: starter

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

environment: { name: decision, turn_tokens: 16 }
max_tokens: 128
eval: { samples: 4 }

stages:
  - type: sft
    steps: 700
    optimizer: { learning_rate: 0.002, schedule: cosine, warmup_steps: 20 }
  - type: dpo
    steps: 100
    groups: 48
    ranked_by: soft
    hard_weight: 2
    beta: 0.5
    optimizer: { learning_rate: 0.0001, schedule: cosine, warmup_steps: 5 }

paper:
  model: Qwen/Qwen2.5-0.5B
  tasks: { sizes: [3, 4], max_number: 99, max_target: 100 }
  prompt: "Using each of the numbers {{numbers}} once, and + - * /, make {{target}}. Move by writing two numbers and an operator, as in <pick>7, 3, *</pick>."
  environment.turn_tokens: 32
  max_tokens: 256
  eval: { count: 576, samples: 1, temperature: 0.9, top_p: 0.95, top_k: 50, search: { width: 16, samples: 16 } }
  checkpoint_every: 10
  stages:
    # The paper does not give these sizes or rates.
    - {
        type: sft,
        steps: 600,
        batch_size: 16,
        optimizer: { learning_rate: 0.000005, schedule: cosine, warmup_steps: 30 },
      }
    - { type: dpo, steps: 200, groups: 64, ranked_by: soft, optimizer: { learning_rate: 0.000001 } }
