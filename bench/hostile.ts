/** How each reward's time grows with hostile text. Ten times the text should take about ten times as long. */
import { hostileTexts, THOROUGH_REWARDS } from "../peers/hostile-text.js";
import { VerifierClient } from "../shared/client/index.js";
import { machine, secondsFor, serve } from "./harness.js";

const SHORT = 200_000;
const LONG = 2_000_000;

const sandbox = await serve("sandbox");
const service = await serve("verifier", "--sandbox-url", sandbox.url, "--item-timeout-seconds", "30");
const verifier = new VerifierClient(service);

async function millisecondsFor(
  { reward, itemWith }: (typeof THOROUGH_REWARDS)[number],
  length: number,
): Promise<number[]> {
  const times = [];
  for (const text of hostileTexts(length))
    times.push(1000 * (await secondsFor(() => verifier.score(reward, [itemWith(text)]))));
  return times;
}

console.log(`${machine()}\nThe slowest text for each reward, at ${SHORT} and ${LONG} characters:`);
for (const each of THOROUGH_REWARDS) {
  const short = await millisecondsFor(each, SHORT);
  const long = await millisecondsFor(each, LONG);
  const worst = long.indexOf(Math.max(...long));
  const times = `${short[worst].toFixed(0)} and ${long[worst].toFixed(0)} ms, ratio ${(long[worst] / short[worst]).toFixed(1)}`;
  console.log(`  ${JSON.stringify(each.reward)}: ${times}, on ${JSON.stringify(hostileTexts(16)[worst])}`);
}
await Promise.all([service.stop(), sandbox.stop()]);
