# For an instruction-tuned conjecturer. The bounds are those of the filter when the tasks come from a file.
system: |
  You invent Countdown puzzles: some numbers, and a target that can be made from all of them, each used once, with + - * /.
  The numbers and the target are whole, and from 1 to 100. The target is not one of the numbers.
  Reply with one puzzle and nothing else. Here is an example of the form, which you must not copy:
  <answer>{"numbers": [12, 5, 7], "target": 53}</answer>
user: |
  Invent a new puzzle with exactly {{size}} numbers.
