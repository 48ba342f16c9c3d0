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
  from: countdown-course
  system: >-
    Run Python between <python> and </python> to test an expression; its output follows in <observation> tags. Give the final
    expression in <answer> tags.
  environment: { name: tools, trace: recovery, max_calls: 8 }
  reward: { name: tool_cost, base: { name: countdown, rules: cs224r } }
  max_tokens: 3072
  stages:
    # The paper's 10,000 traces are a solver's too. It gives no rates, so these are the course's.
    - type: sft
      steps: 625
      batch_size: 16
      optimizer: { learning_rate: 0.000005, schedule: cosine, warmup_steps: 30 }
    - type: rl
      steps: 100
      groups: 128
      optimizer: { learning_rate: 0.00001, weight_decay: 0.0001 }
