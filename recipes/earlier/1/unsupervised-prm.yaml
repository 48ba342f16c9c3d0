description: Trains a process reward model with no labels of its own, on a frozen model's joint score of the errors that it picks.

model: starter

tasks:
  source: traces
  sizes: [3, 4, 4]

reward: { name: prm_head, weights_version: "@main" }
eval: { first_wrong_step: true, count: 2000 }
checkpoint_every: 500

stages:
  # The starter cannot follow a prompt, so it is first taught the markers from step labels.
  - type: sft
    name: scorer
    tasks: { source: traces, sizes: [2, 3, 3, 4, 4], teaches: prm_marker, prompt_name: brief_steps, pack: 3 }
    steps: 2500
    batch_size: 16
    optimizer: { learning_rate: 0.0008, schedule: cosine, warmup_steps: 100, weight_decay: 0.1 }
  - type: unsupervised_prm
    steps: 150
    prompt_name: brief_steps
    packs: 16
    pack_steps: 10
    critic_size: 64
    critic_learning_rate: 0.001
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 10 }

# The paper trains on PRM800K's solutions. Give rows of problem and steps with --set tasks=FILE.
paper:
  model: Qwen/Qwen2.5-14B-Instruct
  lora: { rank: 64, alpha: 32 }
  checkpoint_every: 50
  stages:
    - { type: unsupervised_prm, steps: 1000, optimizer: { learning_rate: 0.00001 } }
