description: RLOO in which half of each batch is reused from the step before.

model: starter

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

stages:
  - type: rl
    estimator: rloo
    steps: 60
    replay: { ratio: 1, max_age: 1 }
    importance_clip: 1
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 5 }

experiment:
  claim: For the same number of fresh rollouts, reusing each group once learns more.
  also: [pass_at_4, mean(effective_sample_size)]
  set:
    max_rollouts: 3840
    eval: { count: 768, samples: 4 }
    stages.rl.groups: 16
    # As in the paper. Clipping the gradient would hide what large importance weights do.
    stages.rl.optimizer.max_gradient_norm: 0
  tune:
    stages.rl.optimizer.learning_rate: [0.00015, 0.0003]
  arms:
    replay: {}
    fresh: { stages.rl.replay.ratio: 0 }
    fresh-equal-steps: { stages.rl.replay.ratio: 0, max_rollouts: null }
    ratio-2-clip-1: { stages.rl.replay: &twice { ratio: 2, max_age: 2 } }
    ratio-2-clip-10: { stages.rl.replay: *twice, stages.rl.importance_clip: 10 }
    ratio-2-clip-1000: { stages.rl.replay: *twice, stages.rl.importance_clip: 1000 }

paper:
  from: countdown-course
  model: amulyaparthasarathy/qwen-sft-countdown
  # What its 100 steps sample, which an arm without replay is held to.
  max_rollouts: 51712
  stages:
    - type: rl
      steps: 100
      groups: 128
      group_size: 8
      replay: { ratio: 1, max_age: 1 }
      importance_clip: 1
      optimizer: { learning_rate: 0.00001, weight_decay: 0.0001, max_gradient_norm: 0 }
