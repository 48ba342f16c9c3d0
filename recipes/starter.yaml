description: Makes the bundled policy from nothing, by imitating the solver's worked solutions.

model:
  hidden_size: 96
  intermediate_size: 256
  num_hidden_layers: 6
  num_attention_heads: 6
  num_key_value_heads: 3
  max_position_embeddings: 4096

tasks:
  source: countdown
  # Half have four numbers, which a model this small does not master. That leaves RL room.
  sizes: [2, 3, 3, 3, 4, 4, 4, 4]
  max_number: 20
  max_target: 100

checkpoint_every: 1000

stages:
  - type: sft
    steps: 16000
    batch_size: 32
    optimizer:
      learning_rate: 0.003
      schedule: cosine
      warmup_steps: 200
      weight_decay: 0.1
