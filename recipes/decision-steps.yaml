description: Risk-of-bias decisions on generated trial descriptions, by GRPO with a reward for each step.

model: searcher

tasks:
  source: trials

# Without a cost for extra steps, one constant reply earns most of the reward.
reward: &steps { name: decision_steps, extra_step_cost: 1 }
max_tokens: 200
eval: { count: 256, samples: 4, temperature: 0.7 }

stages:
  # It stops when the form is learnt and the trials are only partly read, which leaves the reward a job.
  - type: sft
    steps: 110
    batch_size: 8
    optimizer: { learning_rate: 0.001, warmup_steps: 20 }
  - type: rl
    estimator: grpo
    steps: 40
    groups: 12
    entropy_weight: 0
    optimizer: { learning_rate: 0.0001, schedule: cosine, warmup_steps: 3 }

experiment:
  claim: Checking each step's name and label gives a higher macro-F1 than checking the outcome alone.
  measure: macro_f1
  also: [coherence, coherent_accuracy]
  set:
    # As in the paper, every arm is also paid for the form of its reply.
    reward:
      name: sum
      terms:
        - reward: *steps
        - reward: { name: format, pattern: '(\w+: \w+\n)+<answer>\w+</answer>' }
  warm_start: sft
  tune:
    stages.rl.optimizer.learning_rate: [0.00005, 0.0002]
  arms:
    steps: {}
    outcome: { reward.terms.0.reward: { name: decision_steps, name_weight: 0, label_weight: 0 } }
    names: { reward.terms.0.reward.label_weight: 0 }

paper:
  needs:
    tasks.path: trials with their steps and labels, as CochraneForestExt and RoBBR have them; docs/rewards.md gives the fields
    tasks.eval_path: the same of CochraneForest
  model: Qwen/Qwen2.5-7B-Instruct
  tasks: { source: file }
  # The rows span nine domains, so each row's prompt must name its own domain's steps and labels.
  system: >-
    Judge the trial's risk of bias. Reason in <think> tags, with a line "Step_name: label" for each step that you need.
    Then give low, moderate or high in <answer> tags.
  reward: { name: sum, terms: [{ reward: decision_steps }, { reward: { name: format, layout: think_answer } }] }
  max_tokens: 2048
  eval: { count: 1846, samples: 1, temperature: 0.7 }
  stages:
    # Three epochs of 3,425 rows.
    - type: rl
      estimator: grpo
      steps: 1285
      groups: 8
      group_size: 16
      temperature: 0.7
      optimizer: { learning_rate: 0.000001 }
