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
  from: countdown-course
  stages:
    - type: rl
      steps: 100
      groups: 128
      curriculum: { proposer: ucb, candidates: 512, admit: 128, keep: 4096 }
      optimizer: { learning_rate: 0.00001 }
