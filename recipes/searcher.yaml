description: Makes the bundled searcher from nothing, by imitating attempts that are checked against the target and retried.

model:
  hidden_size: 96
  intermediate_size: 256
  num_hidden_layers: 6
  num_attention_heads: 6
  num_key_value_heads: 3
  max_position_embeddings: 4096

tasks:
  source: countdown
  sizes: [3, 4]

max_tokens: 400
eval: { count: 256, samples: 2 }
checkpoint_every: 1000

stages:
  - type: sft
    steps: 20000
    batch_size: 32
    # Puzzles of two numbers teach the arithmetic, which longer ones alone are slow to.
    tasks: &searches { source: countdown, sizes: [2, 3, 3, 3, 4, 4, 4, 4, 4, 5], trace: search }
    # A short warm start cannot add retries to a form, so each form that needs them is here. Its prompt tells it apart.
    mix:
      - &plain
        weight: 77
      - &python
        weight: 4
        prompt: "{{numbers}} -> {{target}} py"
        environment: { name: tools, trace: retry }
      - &budget
        weight: 3
        prompt: "{{numbers}} -> {{target}} k{{tool_budget}}"
        environment: { name: tools, trace: retry, tags: code, budget: prompted }
      - &clock
        weight: 3
        prompt: "{{numbers}} -> {{target}} in {{time_budget}}s"
        environment:
          { name: clock, trace: retry, max_turns: 8, min_budget: 1, max_budget: 6, message: "{{remaining}}s left" }
      - &asking
        weight: 3
        prompt: "{{numbers}} -> {{target}} qa"
        tasks: { source: countdown, trace: ask_retry, filler_rate: 0.2 }
      - &moves
        weight: 2
        prompt: "{{numbers}} -> {{target}} pick"
        environment: decision
      - &markers
        weight: 2
        tasks: { source: traces, teaches: prm_marker, prompt_name: brief_steps }
      - &pairs
        weight: 1
        tasks: { source: traces, teaches: judge_qa, prompt_name: brief_pairs }
      - &conjectures
        weight: 1
        tasks: { source: conjectures, sizes: [2, 3, 4, 5], prompt_name: brief_conjecturer }
      - &copying
        weight: 4
        system: copy
        tasks: { source: copying }
    optimizer:
      learning_rate: 0.003
      schedule: cosine
      warmup_steps: 200
      weight_decay: 0.1
  # By now it gives up after six attempts, as its traces did, though most puzzles that it misses would yield to more.
  - type: sft
    name: persistence
    steps: 1200
    batch_size: 32
    tasks: *searches
    mix:
      - { weight: 12, tasks: { source: countdown, sizes: [3, 4, 4, 4], trace: long_search } }
      - *plain
      - *python
      - *budget
      - *clock
      - *asking
      - *moves
      - *markers
      - *pairs
      - *conjectures
      - *copying
    optimizer: { learning_rate: 0.0003, schedule: cosine, warmup_steps: 50, weight_decay: 0.1 }
