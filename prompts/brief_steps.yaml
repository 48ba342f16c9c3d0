# For step heads, and for markers from a model that was taught them.
user: |
  {{problem}}
  {{step}}
