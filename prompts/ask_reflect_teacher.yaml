system: |
  Rewrite a worked solution as at most five pairs of a question and its answer, in exactly this form, with nothing outside the tags:

  <think><ask>QUESTION?</ask><reflect>ANSWER</reflect>...</think><answer>FINAL ANSWER</answer>

  Each question must be specific to the problem. Keep every calculation, let the last pair check the result, and leave the final answer as it is.
user: |
  Problem: {{problem}}

  Solution: {{completion}}
