/** Talks to a Hugging Face hub. */

import { existsSync } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { EnvHttpProxyAgent, fetch, type Headers, type Response } from "undici";
import { z } from "zod";
import { codeOf, messageOf, RewardloopError } from "../util/errors.js";
import { sha256Of } from "../util/file-digest.js";
import { trustedCertificates } from "../util/network.js";
import { validate } from "../util/validation.js";
import { COMMIT, type HubId, partialOf, sizeOnDisk } from "./cache.js";
import { hubToken, silenceSeconds } from "./environment.js";
import { describeReply, refusalOf, secondsToWait } from "./refusals.js";

/** In a row, with nothing received between them. */
const MAX_FAILURES = 4;
const FIRST_BACKOFF_MS = 250;
/** The hub's rate limits reset every five minutes. */
const MAX_WAIT_SECONDS = 600;
const SHA256 = /^[0-9a-f]{64}$/;
const MAX_REDIRECTS = 10;

/** A mirror may list no more than the names. */
const listingSchema = z.object({
  sha: z.string().regex(COMMIT),
  siblings: z.array(
    z.object({
      rfilename: z.string(),
      size: z.int().nonnegative().nullish(),
      blobId: z.string().nullish(),
      lfs: z.object({ sha256: z.string() }).nullish(),
    }),
  ),
});
export type Listing = z.output<typeof listingSchema>;

export interface RemoteFile {
  name: string;
  size: number;
  /** Names its content: the SHA-256 of a large file, and git's hash of any other. */
  etag?: string;
}

/** The hub asked for a pause. */
class RateLimited extends Error {
  constructor(
    message: string,
    readonly seconds: number,
  ) {
    super(message);
  }
}

export class Remote {
  private readonly dispatcher = new EnvHttpProxyAgent({
    headersTimeout: 1000 * silenceSeconds(),
    bodyTimeout: 1000 * silenceSeconds(),
    connect: { ca: trustedCertificates() },
    requestTls: { ca: trustedCertificates() },
  });
  private readonly token = hubToken();

  constructor(
    private readonly hubUrl: string,
    private readonly id: HubId,
    private readonly onPause: (seconds: number) => void,
  ) {}

  async list(): Promise<Listing> {
    const { repository, revision } = this.id;
    const json = await this.persist(async () =>
      (
        await this.get(this.urlOf(`api/models/${repository}/revision/${encodeURIComponent(revision)}?blobs=true`))
      ).json(),
    );
    return validate(listingSchema, json, { code: "download_failed", source: `the hub's listing of ${repository}` });
  }

  /** Asks about the file itself if the listing does not have its size. */
  async describe(
    commit: string,
    { rfilename: name, size, blobId, lfs }: Listing["siblings"][number],
  ): Promise<RemoteFile> {
    if (typeof size === "number") return { name, size, etag: lfs?.sha256 ?? blobId ?? undefined };
    const headers = await this.persist(() => this.headersOf(this.fileUrl(commit, name)));
    const stated = headers.get("x-linked-size") ?? headers.get("content-length") ?? "";
    if (!/^\d+$/.test(stated)) throw this.failure(`it gives no size for ${name}`);
    const etag = (headers.get("x-linked-etag") ?? headers.get("etag"))?.replace(/^W\/|"/g, "");
    return { name, size: Number(stated), etag };
  }

  /** Goes on from what an earlier attempt left. `target` appears only once it is whole and checked. */
  async download(commit: string, file: RemoteFile, target: string, onBytes: (held: number) => void): Promise<void> {
    const partial = partialOf(target);
    await this.persist(
      async () => {
        if (sizeOnDisk(partial) < file.size || !existsSync(partial)) await this.receive(commit, file, partial, onBytes);
        if (sizeOnDisk(partial) < file.size) throw new Error("the connection closed early");
      },
      () => sizeOnDisk(partial),
    );
    const isDamaged = SHA256.test(file.etag ?? "") && (await sha256Of(partial)) !== file.etag;
    if (isDamaged || sizeOnDisk(partial) !== file.size) {
      await rm(partial);
      throw this.failure(`${file.name} arrived damaged and was discarded; try again`);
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
    const response = await this.get(this.fileUrl(commit, file.name), held);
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

  private urlOf(path: string): URL {
    return new URL(`${this.hubUrl.replace(/\/+$/, "")}/${path}`);
  }

  private fileUrl(commit: string, name: string): URL {
    return this.urlOf(`${this.id.repository}/resolve/${commit}/${name.split("/").map(encodeURIComponent).join("/")}`);
  }

  /** The token is for the hub alone. `fetch` too drops it when a redirect leads to another host. */
  private send(url: URL, method: "GET" | "HEAD", from = 0): Promise<Response> {
    const isHub = url.origin === new URL(this.hubUrl).origin;
    const headers = {
      "accept-encoding": "identity",
      ...(this.token && isHub && { authorization: `Bearer ${this.token}` }),
      ...(from > 0 && { range: `bytes=${from}-` }),
    };
    return fetch(url, {
      method,
      headers,
      dispatcher: this.dispatcher,
      redirect: method === "HEAD" ? "manual" : "follow",
    });
  }

  private async get(url: URL, from = 0): Promise<Response> {
    const response = await this.send(url, "GET", from);
    if (response.ok) return response;
    throw await this.errorOf(response);
  }

  /** The hub states a large file's size and hash as it redirects to its storage, which need not answer a HEAD. */
  private async headersOf(url: URL, redirects = 0): Promise<Headers> {
    const response = await this.send(url, "HEAD");
    const { headers } = response;
    const location = headers.get("location");
    if (response.ok || (location && headers.has("x-linked-size"))) return headers;
    if (location && redirects < MAX_REDIRECTS) return this.headersOf(new URL(location, url), redirects + 1);
    // Only a GET has a body, in which a mirror may give its reason.
    throw await this.errorOf(headers.has("x-error-message") ? response : await this.refusedAgain(url, response));
  }

  private async refusedAgain(url: URL, first: Response): Promise<Response> {
    if (first.status !== 401 && first.status !== 403) return first;
    const again = await this.send(url, "GET");
    if (!again.ok) return again;
    await again.body?.cancel();
    return first;
  }

  /** Only a `RewardloopError` is final. */
  private async errorOf(response: Response): Promise<Error> {
    const { status } = response;
    if (status !== 408 && status !== 429 && status < 500)
      return refusalOf(response, this.id.repository, Boolean(this.token));
    const message = `it answered ${await describeReply(response)}`;
    const seconds = secondsToWait(response);
    if (seconds === undefined) return new Error(message);
    if (seconds > MAX_WAIT_SECONDS) return this.failure(`${message}; try again in ${seconds} s, and it will resume`);
    return new RateLimited(message, seconds);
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
        if (error instanceof RateLimited) this.onPause(error.seconds);
        // One second more, since the stated time is rounded down.
        await sleep(error instanceof RateLimited ? 1000 * (error.seconds + 1) : FIRST_BACKOFF_MS * 2 ** failures);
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
