description: Trains a process reward model with no labels of its own, on a frozen model's joint score of the errors that it picks.

model: searcher

tasks:
  source: traces
  sizes: [3, 4, 4]

reward: { name: prm_head, weights_version: "@main" }
eval: { first_wrong_step: true, count: 2000 }
checkpoint_every: 500

stages:
  # The searcher cannot follow a prompt, so it is first taught the markers from step labels.
  - type: sft
    name: scorer
    tasks: { source: traces, sizes: [2, 3, 3, 4, 4], teaches: prm_marker, prompt_name: brief_steps, pack: 12 }
    steps: 1000
    batch_size: 6
    optimizer: { learning_rate: 0.0008, schedule: cosine, warmup_steps: 50, weight_decay: 0.1 }
  - type: unsupervised_prm
    steps: 100
    prompt_name: brief_steps
    # With a third as many, the PRM of some seeds collapses, and finds almost no errors.
    packs: 12
    entropy_weight: 1
    # About 11 traces. In a pack of three, the true labels are often all in the corners, and are penalized.
    pack_steps: 40
    critic_size: 64
    critic_learning_rate: 0.001
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 10 }

experiment:
  claim: Scoring first errors jointly, over a long pack, gives a better PRM than distilling the scorer a trace at a time.
  measure: first_wrong_step_f1
  also: [accuracy_on_wrong, accuracy_on_sound]
  warm_start: scorer
  set:
    eval.seed: 2
  arms:
    joint: {}
    distilled:
      stages.unsupervised_prm.packs: 132
      stages.unsupervised_prm.pack_traces: 1
      stages.unsupervised_prm.corner_share: 0
    scorer: { stages: [], reward: { name: prm_marker, prompt_name: brief_steps, weights_version: "@main" } }

paper:
  needs:
    tasks.path: PRM800K's solutions, as rows of problem and steps. They need no labels
    tasks.eval_path: labelled solutions to measure on, such as ProcessBench's
  tasks: { source: file, key: [prompt, steps, completions] }
  model: Qwen/Qwen2.5-14B-Instruct
  lora: { rank: 64, alpha: 32 }
  checkpoint_every: 50
  stages:
    - { type: unsupervised_prm, steps: 1000, optimizer: { learning_rate: 0.00001 } }
