description: Teaches keeping to a budget of Python calls that the prompt states, then RLOO with a penalty for each call beyond it.

model: starter

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

prompt: "{{numbers}} -> {{target}} k{{tool_budget}}"
environment: { name: tools, tags: code, budget: prompted, trace: budget, max_calls: 5 }
reward: tool_budget
max_tokens: 320
eval: { count: 512, samples: 4 }

stages:
  - type: sft
    steps: 900
    batch_size: 16
    optimizer: { learning_rate: 0.002, schedule: cosine, warmup_steps: 20 }
  - type: rl
    estimator: rloo
    steps: 90
    groups: 16
    optimizer: { learning_rate: 0.0002, schedule: cosine, warmup_steps: 3 }

paper:
  from: countdown-course
  system: >-
    Run Python between <code> and </code> to test an expression; its output follows in <output> tags. You may do so at
    most {{tool_budget}} times. Give the final expression in <answer> tags.
  environment: { name: tools, tags: code, budget: prompted, trace: budget, max_calls: 5 }
  reward: { name: tool_budget, base: { name: countdown, rules: cs224r } }
  stages:
    - type: sft
      steps: 400
      batch_size: 8
      optimizer: { learning_rate: 0.00001 }
    - type: rl
      steps: 100
      groups: 128
      optimizer: { learning_rate: 0.00001, weight_decay: 0.0001 }
