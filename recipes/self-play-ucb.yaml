description: RLOO in which a quarter of each batch is proposed by a bandit, and ranked by measured difficulty and by novelty.

model: starter

tasks:
  source: countdown
  sizes: [3, 4, 4, 4]

eval: { samples: 16 }

stages:
  - type: rl
    estimator: rloo
    steps: 50
    curriculum: { proposer: ucb, candidates: 96, keep: 256 }
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 5 }

experiment:
  claim: Where most groups tie, proposed puzzles of middling difficulty raise pass@16 over plain RLOO.
  measure: pass_at_16
  also: [pass_at_1, mean(zero_variance_groups)]
  set:
    # The starter has seen no number above 20, so about 85% of these groups tie.
    tasks: { source: countdown, sizes: [4], max_number: 35 }
    reward: { name: countdown, format_reward: 0 }
    max_rollouts: 7680
    eval.count: 384
    eval.seed: 2
  arms:
    proposer: {}
    rloo: { stages.rl.curriculum: null }
    unranked: { stages.rl.curriculum.admission: unranked }
    dynamic-sampling: { stages.rl.curriculum: null, stages.rl.dynamic_sampling: true }

paper:
  from: countdown-course
  stages:
    - type: rl
      steps: 100
      groups: 128
      curriculum: { proposer: ucb, candidates: 512, admit: 128, keep: 4096 }
      optimizer: { learning_rate: 0.00001 }
