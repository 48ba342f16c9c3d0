description: Teaches answers in the form of a small program, then RLOO on a reward for each check that it passes.

model: searcher

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]
  trace: program

reward: countdown_program
max_tokens: 80
eval: { samples: 4 }

stages:
  # After a much shorter one, RL settles for one-line programs that pass the first three checks.
  - type: sft
    steps: 200
    optimizer: { learning_rate: 0.0005, warmup_steps: 5 }
  - type: rl
    estimator: rloo
    steps: 60
    groups: 16
    optimizer: { learning_rate: 0.0002, warmup_steps: 3 }

experiment:
  claim: Credit for each check teaches the form of a program in fewer steps than credit for the target alone.
  measure: steps_to(checks.parse, 0.9)
  better: lower
  also: [pass_at_1, "passes[parse]", "passes[numbers]"]
  # It stops when about a third of the programs parse, which leaves the reward a job.
  set: { stages.sft.steps: 25 }
  warm_start: sft
  tune:
    stages.rl.optimizer.learning_rate: [0.0001, 0.0003]
  arms:
    graded: {}
    target-only:
      reward:
        {
          name: countdown_program,
          format_weight: 0,
          parse_weight: 0,
          exec_weight: 0,
          numbers_weight: 0,
          target_weight: 1,
        }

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
