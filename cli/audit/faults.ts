/** What can be wrong with a row, in the order in which a report lists it. */
export const FAULTS = {
  unreadable: "The reward cannot read the row",
  solution_fails: "The row's own solution does not earn full marks",
  junk_paid: "An empty or junk reply is paid",
  conflicting_gold: "Another row has the same problem, and another gold",
  duplicate: "An earlier row has the same problem and gold",
  unchecked: "The reward failed, which may not be the row's fault",
} as const;

export type Fault = keyof typeof FAULTS;

export interface Flag {
  /** Counted from 1, through all the files. */
  row: number;
  fault: Fault;
  /** Such as "train.jsonl, line 7". */
  place: string;
  detail: string;
}
