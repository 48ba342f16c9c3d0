description: Reasoning in questions and answers, rewarded by rules and by a judge whose weight cannot put a wrong answer first.

model: starter
models:
  judge: { model: starter }

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]
  trace: ask_reflect
  filler_rate: 0.3

reward:
  name: sum
  dominance: true
  terms:
    - reward: structured_qa
    - reward: { name: judge_qa, prompt_name: brief_pairs, weights_version: "@judge" }
      weight: 0.35
max_tokens: 110
eval: { count: 256, samples: 4 }
checkpoint_every: 200

stages:
  # The starter cannot follow a prompt, so a copy of it is taught the judge's scores from generated labels.
  - type: sft
    name: judge
    trains: judge
    tasks: { source: traces, sizes: [3, 4, 4, 4], teaches: judge_qa, prompt_name: brief_pairs }
    steps: 700
    batch_size: 8
    optimizer: { learning_rate: 0.002, schedule: cosine, warmup_steps: 20 }
  - type: sft
    steps: 700
    batch_size: 16
    optimizer: { learning_rate: 0.0015, schedule: cosine, warmup_steps: 20 }
  - type: rl
    estimator: rloo
    steps: 40
    groups: 16
    optimizer: { learning_rate: 0.0002, schedule: cosine, warmup_steps: 3 }

# The paper's judge is a hosted model: give one with --judge-endpoint. Its traces are a teacher's, as `rewardloop data --teacher-endpoint` writes.
paper:
  model: Qwen/Qwen2.5-0.5B
  models: {}
  tasks: { sizes: [3, 4], max_number: 99, max_target: 100, trace: ask_reflect }
  prompt: >-
    Using each of the numbers {{numbers}} once, and + - * /, make {{target}}. In <think> tags, put each question in <ask>
    and its answer in <reflect>. Then give the expression in <answer> tags.
  reward: { name: sum, dominance: true, terms: [{ reward: structured_qa }, { reward: judge_qa, weight: 0.35 }] }
  max_tokens: 1024
  eval: { count: 50, samples: 16, temperature: 0.6, top_p: 0.95, top_k: 20 }
  checkpoint_every: 10
  stages:
    - {
        type: sft,
        steps: 100,
        batch_size: 64,
        optimizer: { learning_rate: 0.00005, schedule: cosine, warmup_steps: 5, weight_decay: 0.01 },
      }
    - { type: rl, steps: 100, groups: 16, optimizer: { learning_rate: 0.00001 } }
