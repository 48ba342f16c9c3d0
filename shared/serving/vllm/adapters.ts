/** One service's adapters on a vLLM server, each a folder that the server reads. */
import { randomUUID } from "node:crypto";
import { rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { LoraSettings } from "../../contracts/recipe.js";
import { writeAdapter } from "../../model/storage/peft.js";
import type { WeightSources } from "../../model/storage/stored-tensor.js";
import type { VllmClient } from "./client.js";

export const ADAPTER_NEEDS =
  "vLLM needs --enable-lora, --max-lora-rank, VLLM_ALLOW_RUNTIME_LORA_UPDATING=1, and to see --adapter-dir at the same path";

export class Adapters {
  /** Its names are its own, so that services which share a server do not unload each other's. */
  private readonly instance = `rewardloop-${randomUUID().slice(0, 8)}`;

  constructor(
    private readonly client: VllmClient,
    private readonly folder: string,
  ) {}

  nameOf(version: string): string {
    return `${this.instance}-${version}`;
  }

  write(name: string, lora: LoraSettings, tensors: WeightSources): Promise<void> {
    return writeAdapter(this.folderOf(name), "", lora, tensors);
  }

  load(name: string): Promise<void> {
    return this.client.adapter("load", { lora_name: name, lora_path: this.folderOf(name) });
  }

  async remove(name: string): Promise<void> {
    await Promise.allSettled([
      this.client.adapter("unload", { lora_name: name }),
      rm(this.folderOf(name), { recursive: true, force: true }),
    ]);
  }

  private folderOf(name: string): string {
    return join(resolve(this.folder), name);
  }
}
