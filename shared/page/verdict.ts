import type { LoggedRollout } from "../contracts/run-history.js";
import { brief, element, signed } from "./dom.js";

type Result = Pick<LoggedRollout, "reward" | "correct" | "parts" | "reason" | "error" | "advantage"> & {
  undecided?: true;
};

export function outcomeOf({ reward, correct }: Result): string {
  return reward === null ? "unscored" : correct ? "correct" : "wrong";
}

/** A result with its parts and its reason. */
export function verdictOf(result: Result): HTMLElement {
  const { reward, parts = {}, reason, error, advantage } = result;
  const outcome = outcomeOf(result);
  const word = result.undecided ? "undecided" : outcome;
  return element(
    "div",
    "verdict",
    element("b", outcome, reward === null ? outcome : `${word} · ${brief(reward)}`),
    ...Object.entries(parts).map(([name, value]) => element("small", "part", `${name} ${brief(value)}`)),
    element("small", "", typeof advantage === "number" ? `advantage ${signed(advantage)}` : ""),
    element("p", "", error?.message ?? reason ?? ""),
  );
}
