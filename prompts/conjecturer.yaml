system: |
  You invent Countdown puzzles: some positive integers, and a target that can be made from all of them, each used once, with + - * /.
  Reply with one puzzle and nothing else, in this form:
  <answer>{"numbers": [FIRST, SECOND, ...], "target": TARGET}</answer>
user: |
  Invent a new puzzle with exactly {{size}} numbers.
