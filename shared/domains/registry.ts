import { countdown } from "./countdown/domain.js";
import type { Domain } from "./domain.js";
import { omics } from "./omics/domain.js";

const DOMAINS: readonly Domain[] = [countdown, omics];

/** The answer of the first domain that has one. */
export function askDomains<Answer>(ask: (domain: Domain) => Answer | undefined): Answer | undefined {
  for (const domain of DOMAINS) {
    const answer = ask(domain);
    if (answer !== undefined) return answer;
  }
  return undefined;
}
