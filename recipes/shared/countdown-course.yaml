# The Countdown set-up of Stanford's CS224R, on which most of the papers build. A recipe's paper key names it in "from".
needs:
  tasks.path: the train split of asingh15/countdown_tasks_3to4
  tasks.eval_path: its test split
model: asingh15/qwen-sft-countdown-defaultproj
tasks: { source: file }
# The data set's own wording. The warm start knows no other, and gives no answer to a paraphrase.
# The data set also pads a one-digit number with a space, which this leaves out.
prompt: |-
  A conversation between User and Assistant. The user asks a question, and the Assistant solves it. The assistant first thinks about the reasoning process in the mind and then provides the user with the answer.
  User: Using the numbers [{{numbers}}], create an equation that equals {{target}}. You can use basic arithmetic operations (+, -, *, /) and each number can only be used once. Show your work in <think> </think> tags. And return the final answer in <answer> </answer> tags, for example <answer> (1 + 2) / 3 </answer>.
  Assistant: Let me solve this step by step.
environment: { name: single_turn, stop: ["</answer>"] }
reward: { name: countdown, rules: cs224r }
max_tokens: 1024
eval: { count: 50, samples: 16, temperature: 0.6, top_p: 0.95, top_k: 20 }
checkpoint_every: 10
