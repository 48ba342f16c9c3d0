/** Loads a module of a user's own rewards or environments. */
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { z } from "zod";
import { messageOf, RewardloopError } from "./errors.js";

export const LOAD_SECONDS = 60;

async function defaultExport(path: string): Promise<unknown> {
  if (!existsSync(path)) throw new Error("it does not exist");
  const module = (await import(pathToFileURL(path).href)) as { default?: unknown };
  if (module.default === undefined) throw new Error('it has no "export default"');
  return typeof module.default === "function" ? module.default({ z }) : module.default;
}

/** Its default export is a definition, a list of them, or a function that is given zod and returns either. */
export async function loadDefinitions(path: string): Promise<unknown[]> {
  const loaded = new AbortController();
  const tooLong = sleep(LOAD_SECONDS * 1000, undefined, loaded).then(() =>
    Promise.reject(new Error(`it took more than ${LOAD_SECONDS} s`)),
  );
  const exported = await Promise.race([defaultExport(path), tooLong])
    .catch((error: unknown) => {
      const hint = error instanceof SyntaxError ? '; "node --check" on it shows where' : "";
      throw new RewardloopError(
        "invalid_config",
        `the module ${path} could not be loaded: ${messageOf(error).split("\n")[0]}${hint}`,
      );
    })
    .finally(() => loaded.abort());
  return [exported].flat();
}
