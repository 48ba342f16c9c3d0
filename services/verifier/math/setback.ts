/** An error that only steers the reading or the comparison. Those are frequent, so no stack is captured for it. */
export class Setback extends Error {
  constructor(message?: string) {
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = limit;
  }
}
