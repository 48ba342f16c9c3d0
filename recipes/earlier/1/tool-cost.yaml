description: Teaches checking candidates in Python, then RLOO on a reward that charges for calls and for ignoring their output.

model: starter

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

environment: { name: tools, trace: recovery, max_calls: 3 }
reward: tool_cost
max_tokens: 200
eval: { count: 384, samples: 4 }

stages:
  - type: sft
    steps: 700
    batch_size: 16
    optimizer: { learning_rate: 0.002, schedule: cosine, warmup_steps: 20 }
  - type: rl
    estimator: rloo
    steps: 70
    groups: 16
    optimizer: { learning_rate: 0.0004, schedule: cosine, warmup_steps: 3 }

paper:
  model: Qwen/Qwen2.5-0.5B
  tasks: { sizes: [3, 4], max_number: 99, max_target: 100 }
  prompt: "Using each of the numbers {{numbers}} once, and + - * /, make {{target}}."
  system: >-
    Run Python between <python> and </python> to test an expression; its output follows in <observation> tags. Give the final
    expression in <answer> tags.
  environment.max_calls: 8
  max_tokens: 3072
  eval: { count: 50, samples: 16 }
  checkpoint_every: 10
  stages:
    - {
        type: sft,
        steps: 600,
        batch_size: 16,
        optimizer: { learning_rate: 0.000005, schedule: cosine, warmup_steps: 30 },
      }
    - { type: rl, steps: 100, groups: 128, optimizer: { learning_rate: 0.00001, weight_decay: 0.0001 } }
