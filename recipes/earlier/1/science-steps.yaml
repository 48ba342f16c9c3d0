description: Data analysis on generated count tables. It imitates analyses that are often unsound, then learns from a reward for each step's validity.

model: starter

tasks:
  source: omics
  families: [qc, de_bulk, de_bulk, de_scrna, de_scrna]

# The starter knows no English, so it gets each question in brief.
prompt: "{{brief}}"
environment:
  {
    name: analysis,
    genes: 40,
    max_turns: 5,
    turn_tokens: 48,
    timeout_seconds: 2,
    max_output_characters: 40,
    flaw_rate: 0.5,
  }
reward: science_steps
max_tokens: 200
eval: { count: 96, samples: 2 }

stages:
  - type: sft
    steps: 700
    batch_size: 8
    optimizer: { learning_rate: 0.003, schedule: cosine, warmup_steps: 20 }
  - type: rl
    estimator: reward_to_go
    steps: 20
    groups: 10
    group_size: 6
    kl_weight: 0
    entropy_weight: 0
    dynamic_sampling: true
    optimizer: { learning_rate: 0.0002, schedule: cosine, warmup_steps: 2 }

# Give your own table with --set environment.table=FILE, and the sandbox a Python that has pandas and scipy.
paper:
  model: Qwen/Qwen2.5-14B-Instruct
  lora: { rank: 32, alpha: 64 }
  tasks: { source: omics }
  prompt: null
  environment: { name: analysis, genes: 20000, helpers: false }
  max_tokens: 12000
  eval: { count: 24, samples: 1, temperature: 0 }
  checkpoint_every: 10
  stages:
    - {
        type: rl,
        estimator: reward_to_go,
        steps: 60,
        groups: 8,
        group_size: 6,
        kl_weight: 0,
        entropy_weight: 0,
        dynamic_sampling: true,
        optimizer: { learning_rate: 0.000005 },
      }
