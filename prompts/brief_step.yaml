# For prm_generative with a model that was taught the scores and reads no English.
user: |
  {{problem}}
  {{earlier_steps}}
  ? {{step}}
