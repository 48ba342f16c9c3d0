# For a conjecturer that was taught the form and reads no English.
user: |
  new {{size}}
