/** Takes the manual's screenshots of today's pages, on real runs of the bundled policy. It needs Chromium. */
import { once } from "node:events";
import { join } from "node:path";
import { chromium as browsers } from "playwright-core";
import { scratchFolder, startCommand } from "../bench/harness.js";
import { chromium } from "../peers/programs.js";
import { TrainerClient } from "../shared/client/trainer.js";
import { DEFAULT_BASE_PORT, PORT_OFFSETS, serviceUrl } from "../shared/contracts/services.js";
import { PACKAGE_ROOT } from "../shared/util/package-info.js";

const BASE_PORT = DEFAULT_BASE_PORT + 10_100;
const [trainerUrl, verifierUrl] = [PORT_OFFSETS.trainer, PORT_OFFSETS.verifier].map((offset) =>
  serviceUrl("127.0.0.1", BASE_PORT + offset),
);

const folders = ["--runs-dir", scratchFolder(), "--journal-dir", scratchFolder()];
const stack = startCommand(["up", "--base-port", String(BASE_PORT), ...folders]);
await once(stack.stdout as NodeJS.ReadableStream, "data");
const trainer = new TrainerClient({ url: trainerUrl });
for (const recipe of ["quickstart", "ast-reward"]) {
  await trainer.submit({
    recipe,
    id: recipe,
    steps: 30,
    set: { "stages.rl.groups": 16, "eval.count": 64, "eval.samples": 8 },
  });
  for await (const _ of trainer.events(recipe));
}

const browser = await browsers.launch({ executablePath: chromium(), args: ["--disable-gpu", "--disable-quic"] });
const page = await browser.newPage({ viewport: { width: 1360, height: 1100 } });
await page.goto(trainerUrl);
await page.locator("#groups details").first().waitFor();
await page.waitForLoadState("networkidle");
await page.screenshot({ path: join(PACKAGE_ROOT, "docs/runs-page.png") });
await page.goto(`${verifierUrl}/#job=ast-reward`);
await page.locator("canvas").first().waitFor();
await page.screenshot({ path: join(PACKAGE_ROOT, "docs/journal-page.png") });
await browser.close();
stack.kill();
await once(stack, "exit");
