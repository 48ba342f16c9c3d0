description: RLOO with credit for near misses, by tree distance to a solution.

model: starter

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

reward: { name: countdown_ast, tau: 2 }

stages:
  - type: rl
    estimator: rloo
    steps: 60
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 5 }

experiment:
  claim: Credit for near misses raises pass@16 over the sparse reward.
  measure: pass_at_16
  also: [pass_at_1, pass_at_64, distinct_answers, mean(zero_variance_groups)]
  set:
    # Under the sparse reward most groups of these tie, and so teach nothing.
    tasks: { source: countdown, levels: [7, 9] }
    eval: { count: 160, samples: 64, seed: 2 }
    stages.rl.steps: 40
  arms:
    tree-distance: {}
    sparse: { reward.structure_weight: 0 }

paper:
  from: countdown-course
  needs:
    stages.sft.tasks.path: the train split of Asap7772/cog_behav_all_strategies
  model: Qwen/Qwen2.5-0.5B
  # The traces come with their prompts written out.
  prompt: null
  reward: { name: countdown_ast, tau: 2 }
  eval.samples: 128
  stages:
    # One epoch, with the course's settings.
    - type: sft
      tasks: { source: file, columns: { prompt: query } }
      steps: 63
      batch_size: 16
      optimizer: { learning_rate: 0.000005, schedule: cosine, warmup_steps: 3, weight_decay: 0.01 }
    - type: rl
      steps: 100
      groups: 128
      group_size: 8
      importance_clip: 100
      optimizer: { learning_rate: 0.00001, weight_decay: 0.0001 }
