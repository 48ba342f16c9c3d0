description: The GSM8K setting of the ask-and-reflect paper, at its full scale. It needs your files, and a judge.

needs:
  tasks.path: the train split of openai/gsm8k
  tasks.eval_path: its test split
  stages.sft.tasks.path: that train split as pairs, which "rewardloop data FILE --teacher-endpoint URL" writes in traces.jsonl

model: Qwen/Qwen2.5-0.5B
tasks: { source: file }
prompt: |-
  {{prompt}}
  In <think> tags, put each question in <ask> and its answer in <reflect>. Then give the number in <answer> tags.
environment: { name: single_turn, stop: ["</answer>"] }
# The paper's judge is a hosted model. Give one with --judge-endpoint.
reward:
  name: sum
  dominance: true
  terms:
    - reward: { name: structured_qa, base: math }
    - reward: judge_qa
      weight: 0.35
max_tokens: 1024
eval: { count: 1319, samples: 16, temperature: 0.6, top_p: 0.95, top_k: 20 }
checkpoint_every: 10

stages:
  # Six epochs of the 7,473 problems.
  - type: sft
    tasks: { source: file }
    steps: 700
    batch_size: 64
    optimizer: { learning_rate: 0.00005, schedule: cosine, warmup_steps: 35, weight_decay: 0.01 }
  - type: rl
    steps: 100
    groups: 128
    optimizer: { learning_rate: 0.00001 }

# It has no smaller form, so --paper changes nothing.
paper: {}
