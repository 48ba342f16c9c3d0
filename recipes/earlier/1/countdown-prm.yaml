description: Makes the bundled process reward model, from generated traces that are labelled with their first wrong step.

model: starter

tasks:
  source: traces
  sizes: [3, 4, 4]

reward: { name: prm_head, weights_version: "@main" }
eval: { first_wrong_step: true, count: 2000 }
checkpoint_every: 1000

stages:
  - type: prm
    # Puzzles of two numbers teach the arithmetic, which longer ones alone are slow to.
    tasks: { source: traces, sizes: [2, 3, 3, 4, 4] }
    steps: 12000
    optimizer: { learning_rate: 0.0008, schedule: cosine, warmup_steps: 100, weight_decay: 0.1 }

# The paper's supervised PRM. Give rows of problem, steps and label with --set tasks=FILE.
paper:
  model: Qwen/Qwen2.5-14B-Instruct
  lora: { rank: 64, alpha: 32 }
  checkpoint_every: 50
  stages:
    - { type: prm, steps: 1000, batch_size: 832, optimizer: { learning_rate: 0.00001 } }
