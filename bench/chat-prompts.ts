/** Eight questions whose prompts, and whose answers, differ in length. */
export const QUESTIONS = [
  "What is the capital of France?",
  "Name three primary colours.",
  "Explain in a sentence or two why the sky is blue.",
  "Write a Python function that tells whether a number is prime.",
  "Using the numbers 3, 8 and 11 once each, and any of the four operations, make 35. Show your steps.",
  "A baker makes 48 rolls in the morning and half as many in the afternoon. She sells them in bags of 6, at 4 dollars a bag. How much does she earn if she sells them all?",
  "Rewrite this more politely: I need the report by noon, and last time it was late and full of mistakes, so check it twice before you send it to me or to anyone else on the team.",
  "Summarize in one sentence: The river rose for three days after the storm. The town council opened the school as a shelter, volunteers filled sandbags along the main street, and the bridge was closed to traffic. By the weekend the water had begun to fall, and most families had returned to their homes.",
];
