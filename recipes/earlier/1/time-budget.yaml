description: Answering on a budget of seconds. One stage learns the pace, and a second learns correctness while a KL term holds that pace.

model: starter

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

# A turn of the starter takes under a second, so the budgets are scaled down and the clock's message is short.
prompt: "{{numbers}} -> {{target}} in {{time_budget}}s"
environment:
  { name: clock, max_turns: 8, turn_tokens: 48, min_budget: 2, max_budget: 4.5, message: "{{remaining}}s left" }
reward: { name: time_budget, mode: gaussian }
max_tokens: 320
eval: { count: 512, samples: 4 }

stages:
  - type: sft
    steps: 600
    batch_size: 16
    optimizer: { learning_rate: 0.002, schedule: cosine, warmup_steps: 20 }
  - type: rl
    name: pace
    estimator: grpo
    steps: 40
    groups: 16
    optimizer: { learning_rate: 0.0002, schedule: cosine, warmup_steps: 3 }
  - type: rl
    name: correctness
    estimator: grpo
    reward: { name: time_budget, mode: additive, time_weight: 0 }
    reference: pace
    kl_weight: 0.01
    steps: 80
    groups: 16
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 3 }

paper:
  model: Qwen/Qwen3-4B-Instruct-2507
  tasks: { sizes: [3, 4], max_number: 99, max_target: 100 }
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
