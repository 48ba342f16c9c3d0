/** How generic code finds a domain. */
import type { Task } from "../contracts/rewards.js";
import type { Domain } from "./domain.js";
import * as registry from "./registry.js";
import type { TaskKind } from "./task-kind.js";

export const DOMAINS: readonly Domain[] = [...new Set(Object.values(registry))];
export const TASK_KINDS: readonly TaskKind[] = DOMAINS.flatMap(({ sources }) => sources);
export type GeneratorSchema = (typeof registry)[keyof typeof registry]["sources"][number]["settings"];

export const DEFAULT_SOURCE: string = registry.default.sources[0].name;
export const DEFAULT_REWARD: string = registry.default.reward;
/** Curricula and self-play make their puzzles in the default domain. */
export const PUZZLES = registry.default.puzzles;

export function domainOf(task: Task): Domain | undefined {
  return DOMAINS.find((domain) => domain.owns(task));
}
