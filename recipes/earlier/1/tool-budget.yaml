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
  model: Qwen/Qwen2.5-0.5B
  tasks: { sizes: [3, 4], max_number: 99, max_target: 100 }
  prompt: "Using each of the numbers {{numbers}} once, and + - * /, make {{target}}. You may use the interpreter at most {{tool_budget}} times."
  system: >-
    Run Python between <code> and </code> to test an expression; its output follows in <output> tags. Give the final
    expression in <answer> tags.
  max_tokens: 1024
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
