/** What a service and its engine's thread agree on. */

/** The version of the service's own model. No request can spell it. */
export const OWN_MODEL = "(own)";
export const SECOND_MODEL = "(second)";

/** Places in the array of figures that the threads share. */
export const ENGINE_STATS = { cacheUsage: 0, preemptions: 1 } as const;
