description: RLOO in which a quarter of each batch is proposed by a bandit, and ranked by measured difficulty and by novelty.

model: starter

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

eval: { samples: 16 }

stages:
  - type: rl
    estimator: rloo
    steps: 50
    curriculum: { proposer: ucb, candidates: 96 }
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 5 }

paper:
  model: Qwen/Qwen2.5-0.5B
  tasks: { sizes: [3, 4], max_number: 99, max_target: 100 }
  prompt: >-
    Using each of the numbers {{numbers}} once, and + - * /, make {{target}}. Reason in <think> tags, then give
    the expression in <answer> tags.
  max_tokens: 1024
  eval: { count: 50, samples: 16 }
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
      curriculum: { proposer: ucb, candidates: 512, admit: 128 }
      optimizer: { learning_rate: 0.00001 }
