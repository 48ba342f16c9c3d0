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

experiment:
  claim: Provers learn more from conjectured puzzles than from as many generated ones.
  also: [pass_at_16, mean(accuracy)]
  set:
    # A round's rollouts vary with how many conjectures are valid, so the arms are held to a count of them.
    max_rollouts: 9600
    stages.self_play.steps: 60
    eval.count: 384
    eval.seed: 2
  warm_start: high
  tune:
    stages.self_play.optimizer.learning_rate: [0.00007, 0.0003]
  arms:
    conjectured: {}
    generated: { stages.self_play.conjectures: 0, stages.self_play.min_valid: 30 }

# The provers and the conjecturers have different bases, and a vLLM serves one. So this runs on the built-in engine.
paper:
  from: countdown-course
  models:
    second_prover: { model: asingh15/qwen-sft-countdown-defaultproj }
    low: { model: Qwen/Qwen2.5-0.5B-Instruct }
    high: { model: Qwen/Qwen2.5-0.5B-Instruct }
  stages:
    - type: self_play
      conjecturers: [low, high]
      provers: [main, second_prover]
      prompt_name: conjecturer_example
      steps: 100
      optimizer: { learning_rate: 0.000005, weight_decay: 0.01 }
