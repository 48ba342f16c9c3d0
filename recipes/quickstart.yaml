description: RLOO on Countdown, from the bundled starter.

model: starter

tasks:
  source: countdown
  # Mostly four numbers, where the starter has the most to learn.
  sizes: [3, 4, 4, 4]
  max_number: 20
  max_target: 100

reward: countdown

stages:
  - type: rl
    estimator: rloo
    steps: 90
    groups: 32
    group_size: 8
    optimizer:
      learning_rate: 0.0003
      schedule: cosine
      warmup_steps: 5
