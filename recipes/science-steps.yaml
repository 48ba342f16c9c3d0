description: Data analysis on generated count tables. It imitates analyses that are often unsound, then learns from a reward for each step's validity.

model: searcher

tasks:
  source: omics
  families: [qc, de_bulk, de_bulk, de_scrna, de_scrna]

# The searcher knows no English, so it gets each question in brief.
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
eval: { count: 96, samples: 1 }

stages:
  - &imitating
    type: sft
    steps: 300
    batch_size: 8
    optimizer: { learning_rate: 0.003, schedule: cosine, warmup_steps: 20 }
  - &rewarding
    type: rl
    estimator: reward_to_go
    steps: 14
    groups: 8
    group_size: 6
    kl_weight: 0
    entropy_weight: 0
    dynamic_sampling: true
    optimizer: { learning_rate: 0.0002, warmup_steps: 2 }

experiment:
  claim: Where the outcome is rarely right, credit for sound steps gets half of the analyses right sooner than the outcome alone.
  measure: steps_to(correct, 0.5)
  better: lower
  also: [pass_at_1, mean(dropped_groups)]
  set:
    models: { judge: { model: searcher } }
    tasks.families: &families [de_bulk, de_scrna]
    environment.flaw_rate: 0.9
    eval: { count: 96, samples: 1, seed: 2 }
    stages:
      - type: sft
        name: judge
        trains: judge
        tasks: { source: analyses, families: *families, prompt_name: brief_step }
        steps: 200
        batch_size: 8
        optimizer: { learning_rate: 0.002, schedule: cosine, warmup_steps: 20 }
      - *imitating
      - *rewarding
    # Groups are dropped and not replaced, so every arm has the same steps and the same rollouts.
    stages.rl.max_sampling_rounds: 1
  warm_start: sft
  tune:
    stages.rl.optimizer.learning_rate: [0.0002, 0.0001]
  arms:
    bio: {}
    outcome: { reward.tier: outcome }
    generic: { reward.tier: generic }
    learned:
      reward:
        name: sum
        terms:
          - weight: 0.2
            reward:
              {
                name: prm_generative,
                prompt_name: brief_step,
                split: action,
                aggregate: sum,
                max_tokens: 40,
                weights_version: "@judge",
              }
          - reward: { name: science_steps, tier: outcome }

# The sandbox needs a Python that has pandas and scipy.
paper:
  needs:
    environment.table: a table of counts, such as airway's or PBMC3k's
  model: zjunlp/DataMind-Analysis-Qwen2.5-14B
  lora: { rank: 32, alpha: 64 }
  tasks: { source: omics }
  prompt: null
  environment: { name: analysis, genes: 20000, helpers: false }
  max_tokens: 12000
  eval: { count: 24, samples: 1, temperature: 0, every: 10, validation_count: 24, metric: pass_at_1 }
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
