description: Risk-of-bias decisions on generated trial descriptions, by GRPO with a reward for each step.

model: starter

tasks:
  source: trials

reward: decision_steps
max_tokens: 200
eval: { count: 256, samples: 4 }

stages:
  - type: sft
    # With half as many it cannot read the trials yet, and RL teaches it to guess.
    steps: 1700
    batch_size: 8
    optimizer: { learning_rate: 0.0015, schedule: cosine, warmup_steps: 20 }
  - type: rl
    estimator: grpo
    steps: 80
    groups: 16
    entropy_weight: 0
    optimizer: { learning_rate: 0.00005, schedule: cosine, warmup_steps: 5 }

# The paper trains on published reviews with model-labelled steps. Give such rows with --set tasks=FILE.
paper:
  model: Qwen/Qwen2.5-7B-Instruct
  system: >-
    Judge the trial's risk of bias from random sequence generation. Write a line "Step_name: label" for each step
    that you need, of Identify_randomization_report (reported, not_reported), Classify_randomization_method (random,
    non_random), Assess_sequence_predictability (unpredictable, predictable) and Baseline_imbalance (likely, none).
    Then give low, moderate or high in <answer> tags.
  max_tokens: 2048
  stages:
    - type: rl
      estimator: grpo
      steps: 1000
      groups: 8
      group_size: 16
      optimizer: { learning_rate: 0.000001 }
