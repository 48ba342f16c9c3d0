/** Talks to a Hugging Face hub. */

import { existsSync, statSync } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { EnvHttpProxyAgent, fetch, type Response } from "undici";
import { z } from "zod";
import { codeOf, messageOf, RewardloopError } from "../util/errors.js";
import { sha256Of } from "../util/file-digest.js";
import { validate } from "../util/validation.js";
import { COMMIT, type HubId } from "./cache.js";

/** In a row, with nothing received between them. */
const MAX_FAILURES = 4;
const FIRST_BACKOFF_MS = 250;
const SILENCE_MS = 30_000;

const listingSchema = z.object({
  sha: z.string().regex(COMMIT),
  siblings: z.array(
    z.object({ rfilename: z.string(), size: z.int().nonnegative(), lfs: z.object({ sha256: z.string() }).nullish() }),
  ),
});
export type Listing = z.output<typeof listingSchema>;
export type RemoteFile = Listing["siblings"][number];

const sizeOnDisk = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

export class Remote {
  private readonly dispatcher = new EnvHttpProxyAgent({ headersTimeout: SILENCE_MS, bodyTimeout: SILENCE_MS });

  constructor(
    private readonly hubUrl: string,
    private readonly id: HubId,
  ) {}

  async list(): Promise<Listing> {
    const { repository, revision } = this.id;
    const json = await this.persist(async () =>
      (await this.get(`api/models/${repository}/revision/${encodeURIComponent(revision)}?blobs=true`)).json(),
    );
    return validate(listingSchema, json, { code: "download_failed", source: `the hub's listing of ${repository}` });
  }

  /** Goes on from what an earlier attempt left. `target` appears only once it is whole and checked. */
  async download(commit: string, file: RemoteFile, target: string, onBytes: (held: number) => void): Promise<void> {
    const partial = `${target}.partial`;
    await this.persist(
      async () => {
        if (sizeOnDisk(partial) < file.size || !existsSync(partial)) await this.receive(commit, file, partial, onBytes);
        if (sizeOnDisk(partial) < file.size) throw new Error("the connection closed early");
      },
      () => sizeOnDisk(partial),
    );
    if (sizeOnDisk(partial) !== file.size || (file.lfs && (await sha256Of(partial)) !== file.lfs.sha256)) {
      await rm(partial);
      throw this.failure(`${file.rfilename} arrived damaged and was discarded; try again`);
    }
    await rename(partial, target);
  }

  private async receive(
    commit: string,
    file: RemoteFile,
    partial: string,
    onBytes: (held: number) => void,
  ): Promise<void> {
    let held = sizeOnDisk(partial);
    const response = await this.get(
      `${this.id.repository}/resolve/${commit}/${encodeURIComponent(file.rfilename)}`,
      held,
    );
    if (response.status !== 206) held = 0;
    const output = await open(partial, held > 0 ? "r+" : "w");
    try {
      for await (const chunk of response.body ?? []) {
        // By position, so that a suspended download which wakes after losing its lock writes only the same bytes.
        for (let done = 0; done < chunk.length; )
          done += (await output.write(chunk, done, chunk.length - done, held + done)).bytesWritten;
        held += chunk.length;
        if (held > file.size) break;
        onBytes(held);
      }
      await output.sync();
    } finally {
      await output.close();
    }
  }

  /** `fetch` drops the token when a redirect leads to another host. */
  private async get(path: string, from = 0): Promise<Response> {
    const token = process.env.HF_TOKEN?.replace(/\s/g, "");
    const headers = {
      "accept-encoding": "identity",
      ...(token && { authorization: `Bearer ${token}` }),
      ...(from > 0 && { range: `bytes=${from}-` }),
    };
    const response = await fetch(`${this.hubUrl.replace(/\/+$/, "")}/${path}`, {
      headers,
      dispatcher: this.dispatcher,
    });
    if (response.ok) return response;
    await response.body?.cancel();
    const { status } = response;
    if (status === 429 || status >= 500) throw new Error(`it answered ${status}`);
    const remedy = "check the spelling, and for a private or gated model set HF_TOKEN";
    throw new RewardloopError(
      "model_not_found",
      `${this.id.repository} is not a folder, and the hub answered ${status} for it; ${remedy}`,
    );
  }

  private async persist<Result>(attempt: () => Promise<Result>, progress = (): number => 0): Promise<Result> {
    for (let failures = 0, furthest = progress(); ; furthest = Math.max(furthest, progress())) {
      try {
        return await attempt();
      } catch (error) {
        if (error instanceof RewardloopError) throw error;
        if (codeOf(error) === "ENOSPC")
          throw this.failure("the disk is full; free some space or change --hub-cache, and it will resume");
        failures = progress() > furthest ? 0 : failures + 1;
        if (failures === MAX_FAILURES)
          throw this.failure(`${messageOf((error as Error).cause ?? error)}; try again, and it will resume`);
        await sleep(FIRST_BACKOFF_MS * 2 ** failures);
      }
    }
  }

  private failure(cause: string): RewardloopError {
    return new RewardloopError(
      "download_failed",
      `cannot download ${this.id.repository} from ${new URL(this.hubUrl).host}: ${cause}`,
      502,
    );
  }
}
