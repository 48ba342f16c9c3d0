# For judge_qa with a model that was taught the scores and reads no English.
user: |
  {{problem}}
  {{pairs}}
