/** How each tier of `science_steps` rates a sound analysis of a real count table, and its corruptions. */
import { basename, dirname } from "node:path";
import { PIPELINES, rolloutPipeline } from "../peers/pipelines.js";
import { pythonWith } from "../peers/python.js";
import { pathArgument, scratchFolder, serve } from "./harness.js";

const path = pathArgument("a count table whose columns end in _control and _treated");
const sandbox = await serve("sandbox", "--python", pythonWith("science"));
const verifier = await serve("verifier");
const trainer = await serve(
  "trainer",
  ...["--sandbox-url", sandbox.url, "--verifier-url", verifier.url],
  ...["--data-dir", dirname(path), "--runs-dir", scratchFolder()],
);
for (const name of Object.keys(PIPELINES)) {
  const generic = await rolloutPipeline(trainer.url, basename(path), name, "generic");
  const bio = await rolloutPipeline(trainer.url, basename(path), name, "bio");
  console.log(
    `${name}: generic ${generic.quality.toFixed(3)}, bio ${bio.quality.toFixed(3)}; ${bio.result.reason ?? "correct"}`,
  );
}
await Promise.all([trainer, sandbox, verifier].map(({ stop }) => stop()));
