description: RL on the bundled process reward model's step scores, with min-form credit and the outcome on a tenth of the prompts.

model: starter

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

# min_form trains on the steps of the second term. The first only says whether an answer is correct.
reward: { name: sum, terms: [{ reward: countdown }, { reward: { name: prm_head, aggregate: min } }] }

stages:
  - type: rl
    estimator: min_form
    outcome_share: 0.1
    steps: 80
    optimizer: { learning_rate: 0.0002, schedule: cosine, warmup_steps: 5 }

# The paper trains on MATH's levels 3 to 5. Give them with --set tasks=FILE, and a PRM with --prm-model.
paper:
  model: Qwen/Qwen2.5-Math-1.5B
  prompt: "{{prompt}} Reason in steps, with a blank line between them, and put the final answer in \\boxed{}."
  reward: { name: sum, terms: [{ reward: math }, { reward: { name: prm_head, aggregate: min, split: paragraph } }] }
  max_tokens: 3072
  eval: { count: 500, samples: 1, temperature: 0 }
  checkpoint_every: 50
  stages:
    - {
        type: rl,
        estimator: min_form,
        outcome_share: 0.1,
        steps: 532,
        groups: 64,
        entropy_weight: 0,
        optimizer: { learning_rate: 0.000001 },
      }
