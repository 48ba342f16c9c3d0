description: Reasoning in questions and answers, rewarded by rules and by a judge whose weight cannot put a wrong answer first.

model: searcher
models:
  judge: { model: searcher }

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]
  trace: ask_retry
  filler_rate: 0.2

prompt: "{{numbers}} -> {{target}} qa"
reward:
  name: sum
  dominance: true
  terms:
    - reward: structured_qa
    - reward: { name: judge_qa, prompt_name: brief_pairs, weights_version: "@judge" }
      weight: 0.35
max_tokens: 240
eval: { count: 384, samples: 2 }
checkpoint_every: 200

stages:
  # The searcher cannot follow a prompt, so a copy of it is taught the judge's scores from generated labels.
  - type: sft
    name: judge
    trains: judge
    tasks: { source: searches, sizes: [3, 4, 4, 4], teaches: judge_qa, prompt_name: brief_pairs }
    steps: 1500
    batch_size: 8
    optimizer: { learning_rate: 0.001, schedule: cosine, warmup_steps: 20 }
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
  claim: Questions and answers, with a judge on them, solve more than free-form reasoning.
  also: [false_verdicts, length]
  set:
    eval.seed: 2
    # Both forms, so that the arms share their warm start.
    stages.sft.mix:
      - {}
      - { prompt: &plain "{{numbers}} -> {{target}}", tasks: { source: countdown, sizes: [3, 4, 4, 4], trace: search } }
  warm_start: sft
  arms:
    judged: {}
    free-form: { prompt: *plain, reward: countdown }
    no-judge: { reward: structured_qa }

# The paper's judge is a hosted model. Give one with --judge-endpoint.
paper:
  from: countdown-course
  needs:
    stages.sft.tasks.path: worked puzzles as pairs, which "rewardloop data FILE --teacher-endpoint URL" writes in traces.jsonl
  model: Qwen/Qwen2.5-0.5B
  models: {}
  system: In <think> tags, put each question in <ask> and its answer in <reflect>.
  reward:
    name: sum
    dominance: true
    terms:
      - reward: { name: structured_qa, base: { name: countdown, rules: cs224r } }
      - reward: judge_qa
        weight: 0.35
  stages:
    # Six epochs of 1,000 traces.
    - type: sft
      tasks: { source: file }
      steps: 94
      batch_size: 64
      optimizer: { learning_rate: 0.00005, schedule: cosine, warmup_steps: 5, weight_decay: 0.01 }
    - { type: rl, steps: 100, groups: 16, optimizer: { learning_rate: 0.00001 } }
