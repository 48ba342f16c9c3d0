/** The environments that a trainer has: the bundled ones, and those of users' modules. */

import { delimiter } from "node:path";
import { z } from "zod";
import { spelledOut } from "../../contracts/fields.js";
import { rewardNameSchema, rewardSpecSchema, type Task, taskSchema } from "../../contracts/rewards.js";
import type { Scenario } from "../../contracts/scenario.js";
import {
  defineEnvironment,
  type Environment,
  type EnvironmentContext,
  type EnvironmentKind,
} from "../../domains/environment.js";
import { DOMAINS } from "../../domains/lookup.js";
import { isRow, type Row } from "../../rows/row.js";
import { excerpt, RewardloopError } from "../../util/errors.js";
import { digestOfModules } from "../../util/module-digest.js";
import type { Random } from "../../util/random.js";
import { suggestion } from "../../util/suggestion.js";
import { loadDefinitions } from "../../util/user-module.js";
import { functionField, validate } from "../../util/validation.js";
import { messagesFor } from "../tasks/prompts.js";
import { clock } from "./clock.js";
import { singleTurn } from "./single-turn.js";
import { tools } from "./tools.js";

/** One listed here can be named in recipes, and is served over OpenEnv. */
const BUNDLED: readonly EnvironmentKind[] = [
  singleTurn,
  tools,
  clock,
  ...DOMAINS.flatMap(({ environments = [] }) => environments),
];

const kindSchema = z.strictObject({
  name: rewardNameSchema,
  description: z.string().default(""),
  parameters: z
    .custom<z.ZodObject>((value) => value instanceof z.ZodObject, "expected a zod object")
    .default(z.object({})),
  task: functionField<NonNullable<EnvironmentKind["task"]>>().optional(),
  defaults: z.strictObject({ tasks: z.unknown().optional(), reward: rewardSpecSchema.optional() }).optional(),
  create: functionField<EnvironmentKind["create"]>(),
});

async function loadModule(path: string): Promise<EnvironmentKind[]> {
  const kinds = (await loadDefinitions(path)).map((each) =>
    validate(kindSchema, each, { code: "invalid_config", source: `the default export of ${path}` }),
  );
  return kinds.map(defineEnvironment);
}

const madeTask = (task: unknown, name: string): Task =>
  validate(taskSchema, task, { code: "invalid_config", source: `a task of the environment ${name}` });

export class Environments {
  private constructor(
    readonly kinds: ReadonlyMap<string, EnvironmentKind>,
    /** For each of the user's own, the digest of its module as it was loaded. */
    readonly digests: ReadonlyMap<string, string>,
  ) {}

  /** `modules` lists paths as `PATH` does. */
  static async load(modules = ""): Promise<Environments> {
    const kinds = new Map(BUNDLED.map((kind) => [kind.name, kind]));
    const digests = new Map<string, string>();
    for (const path of modules.split(delimiter).filter(Boolean)) {
      const digest = await digestOfModules([path]);
      for (const kind of await loadModule(path)) {
        if (kinds.has(kind.name))
          throw new RewardloopError("invalid_config", `${path}: there is already an environment named ${kind.name}`);
        kinds.set(kind.name, kind);
        digests.set(kind.name, digest);
      }
    }
    return new Environments(kinds, digests);
  }

  find(name: string, status = 400): EnvironmentKind {
    const kind = this.kinds.get(name);
    if (kind) return kind;
    const choices = [...this.kinds.keys()].join(", ");
    throw new RewardloopError(
      "unknown_environment",
      `environment "${excerpt(name)}" does not exist; choose from ${choices}, or load yours with --environments${suggestion(name, this.kinds.keys())}`,
      status,
    );
  }

  /** Gives a recipe or a request, as written, its environment's tasks and reward where it names none. */
  readonly withDefaults = (written: Row): Row => {
    const { environment } = written;
    const kind = this.kinds.get(String(isRow(environment) ? environment.name : environment));
    return { ...(kind?.task && { tasks: { source: "environment" } }), ...kind?.defaults, ...written };
  };

  async open(scenario: Scenario, context: Pick<EnvironmentContext, "sandbox" | "files">): Promise<Environment> {
    const { environment: spec } = scenario;
    const { name, ...given } = spelledOut(spec);
    const kind = this.find(name);
    const parameters = validate(kind.parameters, given, { code: "invalid_recipe", root: ["environment"] });
    const environment = await kind.create(parameters, {
      ...context,
      scenario,
      messagesFor: (task) => messagesFor(scenario, task),
    });
    if (typeof environment?.prompt === "function" && typeof environment.start === "function")
      return Object.assign(
        environment,
        kind.task && { task: (random: Random) => madeTask(kind.task?.(random, parameters), name) },
      );
    throw new RewardloopError(
      "invalid_config",
      `create of the environment ${name} must return an object with prompt and start`,
    );
  }
}
