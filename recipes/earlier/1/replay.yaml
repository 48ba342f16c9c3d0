description: RLOO in which half of each batch is reused from the step before.

model: starter

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

stages:
  - type: rl
    estimator: rloo
    steps: 60
    replay: { ratio: 1, max_age: 1 }
    importance_clip: 1
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 5 }

paper:
  model: Qwen/Qwen2.5-0.5B
  tasks: { sizes: [3, 4], max_number: 99, max_target: 100 }
  prompt: >-
    Using each of the numbers {{numbers}} once, and + - * /, make {{target}}. Reason in <think> tags, then give
    the expression in <answer> tags.
  max_tokens: 1024
  eval: { count: 50, samples: 16, temperature: 0.6, top_p: 0.95, top_k: 20 }
  checkpoint_every: 10
  stages:
    # The paper starts from a published warm start. This one imitates the solver.
    - type: sft
      steps: 100
      batch_size: 16
      optimizer: { learning_rate: 0.000005, schedule: cosine, warmup_steps: 5, weight_decay: 0.01 }
    - type: rl
      steps: 100
      groups: 128
      group_size: 8
      replay: { ratio: 1, max_age: 1 }
      importance_clip: 1
      optimizer: { learning_rate: 0.00001, weight_decay: 0.0001 }
