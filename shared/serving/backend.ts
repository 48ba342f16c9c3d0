import type { Engine } from "../model/engine.js";

/** Where a service's models run. Each is known by a version's name, or by the name that stands for an own model. */
export interface Backend {
  /** How many calls are running or waiting. */
  readonly load: number;
  warmUp(): Promise<void>;
  /** `base` names the model that an adapter belongs to. The file is not needed afterwards. */
  add(version: string, path: string, base: string): Promise<void>;
  remove(version: string): void;
  engine(version: string): Engine;
  close(): Promise<void>;
}
