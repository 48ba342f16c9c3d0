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

paper:
  needs:
    tasks.path: trials with their steps and labels, as CochraneForestExt and RoBBR have them; docs/rewards.md gives the fields
    tasks.eval_path: the same of CochraneForest
  model: Qwen/Qwen2.5-7B-Instruct
  tasks: { source: file }
  # The rows span nine domains, so each row's prompt must name its own domain's steps and labels.
  system: >-
    Judge the trial's risk of bias. Reason in <think> tags, with a line "Step_name: label" for each step that you need.
    Then give low, moderate or high in <answer> tags.
  reward: { name: sum, terms: [{ reward: decision_steps }, { reward: { name: format, layout: think_answer } }] }
  max_tokens: 2048
  eval: { count: 1846, samples: 1, temperature: 0.7 }
  stages:
    # Three epochs of 3,425 rows.
    - type: rl
      estimator: grpo
      steps: 1285
      groups: 8
      group_size: 16
      temperature: 0.7
      optimizer: { learning_rate: 0.000001 }
