description: Makes the bundled process reward model for the searcher's traces, from generated searches with their first wrong step.

model: searcher

tasks:
  source: searches
  sizes: [3, 4, 4]

reward: { name: prm_head, weights_version: "@main" }
eval: { first_wrong_step: true, count: 2000 }
checkpoint_every: 500

stages:
  - type: prm
    # Puzzles of two numbers teach the arithmetic, which longer ones alone are slow to.
    tasks: { source: searches, sizes: [2, 3, 3, 4, 4, 4], wrong_share: 0.65 }
    steps: 7000
    optimizer: { learning_rate: 0.0008, schedule: cosine, warmup_steps: 100, weight_decay: 0.1 }
