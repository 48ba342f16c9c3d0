description: RLOO on checking candidates in Python, with a reward that charges for calls and for ignoring their output.

model: searcher

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

prompt: "{{numbers}} -> {{target}} py"
environment: { name: tools, trace: retry, max_calls: 6 }
reward: tool_cost
max_tokens: 280
eval: { count: 128, samples: 16 }

stages:
  # The searcher knows this form, so this is short. Lengthen it for another model or prompt.
  - type: sft
    steps: 50
    batch_size: 16
    optimizer: { learning_rate: 0.0001, schedule: cosine, warmup_steps: 5 }
  - type: rl
    estimator: rloo
    steps: 24
    groups: 16
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 2 }

experiment:
  claim: A policy that checks its candidates in Python has a higher pass@16 than one trained alike with no tool.
  measure: pass_at_16
  also: [pass_at_1, tool_calls, length]
  set:
    eval.seed: 2
    stages.rl.steps: 16
    # Both forms, so that the arms share their warm start.
    stages.sft.mix:
      - {}
      - {
          prompt: &plain "{{numbers}} -> {{target}}",
          environment: single_turn,
          tasks: { source: countdown, sizes: [3, 4, 4, 4], trace: search },
        }
  warm_start: sft
  arms:
    tool: {}
    no-tool: { prompt: *plain, environment: single_turn, reward: countdown }
    calls-1: { environment.max_calls: 1 }
    calls-3: { environment.max_calls: 3 }
    cost-0: { reward.call_cost: 0 }
    cost-tenfold: { reward.call_cost: 0.2 }

paper:
  from: countdown-course
  system: >-
    Run Python between <python> and </python> to test an expression; its output follows in <observation> tags. Give the final
    expression in <answer> tags.
  environment: { name: tools, trace: recovery, max_calls: 8 }
  reward: { name: tool_cost, base: { name: countdown, rules: cs224r } }
  max_tokens: 3072
  stages:
    # The paper's 10,000 traces are a solver's too. It gives no rates, so these are the course's.
    - type: sft
      steps: 625
      batch_size: 16
      optimizer: { learning_rate: 0.000005, schedule: cosine, warmup_steps: 30 }
    - type: rl
      steps: 100
      groups: 128
      optimizer: { learning_rate: 0.00001, weight_decay: 0.0001 }
