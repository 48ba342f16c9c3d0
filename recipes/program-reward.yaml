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
  from: countdown-course
  # The form is asked for and never taught, so the reward has to do that. The paper does not give its wording.
  system: >-
    Inside the answer tags, write a program with one assignment on each line, such as a = 1 + 2. Use only the given
    numbers, earlier names and + - * /. The last line assigns answer.
  reward: countdown_program
  stages:
    - type: rl
      steps: 100
      groups: 128
      group_size: 16
      importance_clip: 7.39
      optimizer: { learning_rate: 0.00001, weight_decay: 0.0001 }
