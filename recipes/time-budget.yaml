description: Answering on a budget of seconds. One stage learns the pace, and a second trains for correctness alone, with a KL term toward the first.

model: searcher

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

# An attempt takes the searcher about a second, so the budgets are scaled down and the clock's message is short.
prompt: "{{numbers}} -> {{target}} in {{time_budget}}s"
environment:
  {
    name: clock,
    trace: retry,
    max_turns: 8,
    turn_tokens: 48,
    min_budget: 1,
    max_budget: 6,
    message: "{{remaining}}s left",
  }
reward: { name: time_budget, mode: gaussian }
max_tokens: 320
eval: { count: 384, samples: 2 }

stages:
  # The searcher knows this form, so this is short. Lengthen it for another model or prompt.
  - type: sft
    steps: 50
    batch_size: 16
    optimizer: { learning_rate: 0.0001, schedule: cosine, warmup_steps: 5 }
  - type: rl
    name: pace
    estimator: grpo
    reward: { name: time_budget, mode: gaussian, time_weight: 1 }
    steps: 40
    groups: 16
    optimizer: { learning_rate: 0.0002, schedule: cosine, warmup_steps: 3 }
  - type: rl
    name: correctness
    estimator: grpo
    reward: { name: time_budget, mode: gaussian, time_weight: 0 }
    reference: pace
    kl_weight: 0.1
    steps: 30
    groups: 12
    optimizer: { learning_rate: 0.0002, schedule: cosine, warmup_steps: 3 }

experiment:
  claim: Training for correctness alone loses the pace that a time reward keeps, even with a KL term toward the paced policy.
  measure: time_correlation
  better: lower
  also: [pass_at_1, time_over_budget]
  set: { eval.seed: 2 }
  warm_start: pace
  arms:
    kl: {}
    time-strong: { stages.correctness.kl_weight: 0, stages.correctness.reward.time_weight: 1 }
    time-weak: { stages.correctness.kl_weight: 0, stages.correctness.reward.time_weight: 0.3 }
    no-kl: { stages.correctness.kl_weight: 0 }
    paced: { stages: [] }

paper:
  needs:
    tasks.path: Countdown puzzles, such as those of Jiayi-Pan/Countdown-Tasks-3to4
  model: Qwen/Qwen3-4B-Instruct-2507
  tasks: { source: file }
  lora: { rank: 32, alpha: 32 }
  prompt: "Using each of the numbers {{numbers}} once, and + - * /, make {{target}}. Put the final expression in <answer> tags."
  environment: { name: clock }
  reward: { name: time_budget, mode: additive }
  max_tokens: 1900
  eval: { count: 498, samples: 1 }
  checkpoint_every: 10
  stages:
    - {
        type: rl,
        name: pace,
        estimator: grpo,
        steps: 200,
        groups: 8,
        group_size: 16,
        kl_weight: 0,
        optimizer: { learning_rate: 0.00005, warmup_steps: 2 },
      }
    - {
        type: rl,
        name: correctness,
        estimator: grpo,
        steps: 200,
        groups: 8,
        group_size: 16,
        reference: pace,
        kl_weight: 0.01,
        reward: { name: time_budget, mode: additive, time_weight: 0 },
        optimizer: { learning_rate: 0.00005, warmup_steps: 2 },
      }
