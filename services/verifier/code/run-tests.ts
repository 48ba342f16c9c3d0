import type { RunRequest } from "../../../shared/contracts/sandbox.js";
import { excerpt } from "../../../shared/util/errors.js";
import type { Upstreams } from "../reward.js";
import { asTaskFault, describeStop, type Failures } from "./running.js";

/** A test that the suite itself skips is left out. */
export async function runTests(run: RunRequest & { tests: string[] }, { sandbox, call }: Upstreams): Promise<Failures> {
  const result = await sandbox.run(run, call).catch(asTaskFault);
  return run.tests.flatMap((test, index) => {
    const verdict = result.tests?.[index];
    if (!verdict) return [`the code ${describeStop(result)}`];
    if (verdict.skipped) return [];
    const opening = excerpt(test.trim().slice(0, 1000).replace(/\s+/g, " "));
    return [verdict.passed ? undefined : `test ${index + 1} (${opening}): ${verdict.reason}`];
  });
}
