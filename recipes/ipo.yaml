description: IPO on the best and the worst of each group, as the verifier ranks them.

model: starter

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

stages:
  - type: ipo
    steps: 60
    beta: 0.1
    optimizer: { learning_rate: 0.0001, schedule: cosine, warmup_steps: 5 }

paper:
  from: countdown-course
  needs:
    stages.ipo.pairs: the train split of asingh15/countdown_tasks_3to4-dpo
  model: amulyaparthasarathy/qwen-sft-countdown
  # The pairs come with their prompts written out.
  prompt: null
  stages:
    # The paper reports IPO as a baseline without its settings. The rate and the batch are the course's.
    - type: ipo
      pair_columns: { prompt: query, chosen: response_ws, rejected: response_ls }
      steps: 100
      groups: 64
      optimizer: { learning_rate: 0.000005 }
