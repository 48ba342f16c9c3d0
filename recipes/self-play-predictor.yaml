description: The same with a trained proposer, pass rates from boosted trees, and a hard band for admission.

model: starter

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

eval: { samples: 16 }

stages:
  - type: rl
    estimator: rloo
    steps: 54
    curriculum: { proposer: factorized, pass_rate: predictor, admission: band, every: 5, refresh_size: 64, keep: 256 }
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 5 }

paper:
  from: countdown-course
  stages:
    - type: rl
      steps: 100
      groups: 128
      curriculum:
        proposer: factorized
        pass_rate: predictor
        admission: band
        candidates: 512
        admit: 128
        keep: 4096
        refresh_size: 256
      optimizer: { learning_rate: 0.00001 }
