description: Teaches answers in the form of a small program, then RLOO on a reward for each check that it passes.

model: starter

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]
  trace: program

reward: countdown_program
max_tokens: 80

stages:
  - type: sft
    steps: 400
    optimizer: { learning_rate: 0.001, schedule: cosine, warmup_steps: 20 }
  - type: rl
    estimator: rloo
    steps: 70
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 5 }

paper:
  model: Qwen/Qwen2.5-0.5B
  tasks: { sizes: [3, 4], max_number: 99, max_target: 100, trace: program }
  prompt: >-
    Using each of the numbers {{numbers}} once, and + - * /, make {{target}}. Reason in <think> tags, then give
    a program of name = expression lines, ending in answer, in <answer> tags.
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
      group_size: 16
      importance_clip: 7.39
      optimizer: { learning_rate: 0.00001, weight_decay: 0.0001 }
