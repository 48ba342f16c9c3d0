description: Two conjecturers write puzzles for two provers, and each model imitates its own successes.

model: starter
models:
  second_prover: { model: starter }
  low: { model: starter }
  high: { model: starter }

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

eval: { samples: 16 }

stages:
  # The starter cannot follow a prompt, so each conjecturer is first taught the form.
  - type: sft
    name: low
    trains: low
    tasks: { source: conjectures, sizes: [2, 3, 3, 4, 4, 4, 5], prompt_name: brief_conjecturer }
    steps: 450
    batch_size: 16
    optimizer: { learning_rate: 0.002, schedule: cosine, warmup_steps: 10 }
  - type: sft
    name: high
    trains: high
    tasks: { source: conjectures, sizes: [2, 3, 3, 4, 4, 4, 5], prompt_name: brief_conjecturer }
    steps: 450
    batch_size: 16
    optimizer: { learning_rate: 0.002, schedule: cosine, warmup_steps: 10 }
  - type: self_play
    conjecturers: [low, high]
    provers: [main, second_prover]
    prompt_name: brief_conjecturer
    conjectures: 192
    conjecture_tokens: 56
    max_size: 5
    steps: 30
    optimizer: { learning_rate: 0.00007, schedule: cosine, warmup_steps: 3 }

paper:
  model: Qwen/Qwen2.5-0.5B
  tasks: { sizes: [3, 4], max_number: 99, max_target: 100 }
  prompt: >-
    Using each of the numbers {{numbers}} once, and + - * /, make {{target}}. Reason in <think> tags, then give
    the expression in <answer> tags.
  max_tokens: 1024
  eval: { count: 50, samples: 16 }
  checkpoint_every: 10
  models:
    second_prover: { model: Qwen/Qwen2.5-0.5B }
    low: { model: Qwen/Qwen2.5-0.5B-Instruct }
    high: { model: Qwen/Qwen2.5-0.5B-Instruct }
  stages:
    # The paper starts from a published warm start. This one imitates the solver.
    - type: sft
      steps: 100
      batch_size: 16
      optimizer: { learning_rate: 0.000005, schedule: cosine, warmup_steps: 5, weight_decay: 0.01 }
    - type: sft
      name: second_prover
      trains: second_prover
      steps: 100
      batch_size: 16
      optimizer: { learning_rate: 0.000005, schedule: cosine, warmup_steps: 5, weight_decay: 0.01 }
    - type: self_play
      conjecturers: [low, high]
      provers: [main, second_prover]
      steps: 100
      optimizer: { learning_rate: 0.000005, weight_decay: 0.01 }
