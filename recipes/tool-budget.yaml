description: Teaches keeping to a budget of Python calls that the prompt states, then RLOO with a penalty for each call beyond it.

model: searcher

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

prompt: "{{numbers}} -> {{target}} k{{tool_budget}}"
environment: { name: tools, tags: code, budget: prompted, trace: retry, max_calls: 5 }
reward: tool_budget
max_tokens: 320
eval: { count: 512, samples: 2 }

stages:
  # The searcher knows this form, so this is short. Lengthen it for another model or prompt.
  - type: sft
    steps: 50
    batch_size: 16
    optimizer: { learning_rate: 0.0001, schedule: cosine, warmup_steps: 5 }
  - type: rl
    estimator: rloo
    steps: 30
    groups: 16
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 2 }

experiment:
  claim: A policy that searches with a tool gets more right as the cap on its calls is raised.
  also: [tool_calls]
  # The policy that is capped was never told of a budget.
  set:
    prompt: "{{numbers}} -> {{target}} py"
    environment: { name: tools, trace: retry, max_calls: 6 }
    reward: countdown
  warm_start: sft
  arms:
    cap-4: { stages: [], environment.max_calls: 4 }
    cap-0: { stages: [], environment.max_calls: 0 }
    cap-1: { stages: [], environment.max_calls: 1 }
    cap-2: { stages: [], environment.max_calls: 2 }
    cap-3: { stages: [], environment.max_calls: 3 }

paper:
  from: countdown-course
  system: >-
    Run Python between <code> and </code> to test an expression; its output follows in <output> tags. You may do so at
    most {{tool_budget}} times. Give the final expression in <answer> tags.
  environment: { name: tools, tags: code, budget: prompted, trace: budget, max_calls: 5 }
  reward: { name: tool_budget, base: { name: countdown, rules: cs224r } }
  stages:
    - type: sft
      steps: 400
      batch_size: 8
      optimizer: { learning_rate: 0.00001 }
    - type: rl
      steps: 100
      groups: 128
      optimizer: { learning_rate: 0.00001, weight_decay: 0.0001 }
