description: Countdown a move at a time, by state-action SFT and then DPO on actions ranked by their soft value.

model: searcher

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

prompt: "{{numbers}} -> {{target}} pick"
environment: { name: decision, turn_tokens: 16 }
max_tokens: 128
eval: { samples: 4 }

stages:
  - type: sft
    steps: 600
    optimizer: { learning_rate: 0.001, schedule: cosine, warmup_steps: 20 }
  - type: dpo
    steps: 60
    groups: 48
    ranked_by: soft
    hard_weight: 2
    beta: 0.5
    optimizer: { learning_rate: 0.0001, schedule: cosine, warmup_steps: 5 }

experiment:
  claim: A beam over the policy's moves solves more hard puzzles than whole episodes that take as many moves.
  also: [actions]
  set:
    tasks: { source: countdown, levels: [7, 8, 9] }
    stages.sft.tasks: &any { source: countdown, sizes: [3, 4, 4, 4] }
    stages.dpo.tasks: *any
    eval: { count: 384, samples: 1, seed: 2, search: { width: 4, samples: 4 } }
  warm_start: sft
  tune:
    stages.dpo.optimizer.learning_rate: [0.00003, 0.0001]
  arms:
    beam-4x4: { stages: [] }
    best-of-n: { stages: [], eval.search: { width: 11, independent: true } }
    one-episode: { stages: [], eval.search: { width: 1, samples: 1 } }
    beam-1x8: { stages: [], eval.search: { width: 1, samples: 8 } }
    random-4x4: { stages: [], eval.search.moves: random }
    dpo-4x4: {}

paper:
  model: Qwen/Qwen2.5-0.5B
  # The paper generates its 576 test puzzles too, in equal numbers of each level.
  tasks: { levels: [1, 2, 3, 4, 5, 6, 7, 8, 9], max_number: 99, max_target: 100 }
  prompt: "Using each of the numbers {{numbers}} once, and + - * /, make {{target}}. Move by writing two numbers and an operator, as in <pick>7, 3, *</pick>."
  environment.turn_tokens: 32
  max_tokens: 256
  eval: { count: 576, samples: 1, temperature: 0.9, top_p: 0.95, top_k: 50, search: { width: 16, samples: 16 } }
  checkpoint_every: 10
  stages:
    # The paper does not give these sizes or rates.
    - {
        type: sft,
        steps: 600,
        batch_size: 16,
        optimizer: { learning_rate: 0.000005, schedule: cosine, warmup_steps: 30 },
      }
    - { type: dpo, steps: 200, groups: 64, ranked_by: soft, optimizer: { learning_rate: 0.000001 } }
