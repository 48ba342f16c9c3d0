/** The replicas of one service: which there are, which are failing, and which to call next. */
import { lookup } from "node:dns/promises";
import { serviceUrl } from "../contracts/services.js";
import { hashParts } from "../util/random.js";

const DISCOVERED = "dns+";
const LOOKUP_MILLISECONDS = 5000;
/** How long a replica that failed is passed over, while there are others. */
const SHUN_MILLISECONDS = 3000;

interface Standing {
  busy: number;
  failedAt: number;
  usedAt: number;
}

/** A name that does not resolve is called as it is, which gives the usual error. */
async function addressesOf(entry: string): Promise<string[]> {
  if (!entry.startsWith(DISCOVERED)) return [entry];
  const url = entry.slice(DISCOVERED.length);
  const { hostname, port } = new URL(url);
  const found = await lookup(hostname, { all: true }).catch(() => []);
  return found.length > 0 ? found.map(({ address }) => serviceUrl(address, Number(port || 80))) : [url];
}

export class Replicas {
  private readonly entries: string[];
  private standings = new Map<string, Standing>();
  private lookedUpAt = -Infinity;
  private lookingUp?: Promise<void>;
  private calls = 0;

  /** `urls` has commas between them. `dns+http://NAME:PORT` stands for every address of that name. */
  constructor(urls: string) {
    this.entries = urls.split(/,(?=\s*(?:dns\+)?https?:)/).map((url) => url.trim().replace(/\/+$/, ""));
  }

  /** For messages, and for a WebSocket. */
  get first(): string {
    return this.entries[0].replace(DISCOVERED, "");
  }

  async all(): Promise<string[]> {
    if (performance.now() - this.lookedUpAt > LOOKUP_MILLISECONDS) {
      this.lookedUpAt = performance.now();
      this.lookingUp = Promise.all(this.entries.map(addressesOf)).then((found) => {
        const fresh = (): Standing => ({ busy: 0, failedAt: -Infinity, usedAt: 0 });
        this.standings = new Map(found.flat().map((url) => [url, this.standings.get(url) ?? fresh()]));
      });
    }
    await this.lookingUp;
    return [...this.standings.keys()];
  }

  /** The least busy of the healthy ones, or with `affinity` always the same one. If all are failing, each gets its turn. */
  pick(affinity?: string): string {
    const all = [...this.standings];
    const healthy = all.filter(([, { failedAt }]) => performance.now() - failedAt > SHUN_MILLISECONDS);
    if (healthy.length === 0) return all.sort(([, a], [, b]) => a.failedAt - b.failedAt)[0][0];
    if (affinity) return healthy.sort(([a], [b]) => hashParts(affinity, a) - hashParts(affinity, b))[0][0];
    return healthy.sort(([, a], [, b]) => a.busy - b.busy || a.usedAt - b.usedAt)[0][0];
  }

  async track<Outcome>(
    url: string,
    attempt: () => Promise<Outcome>,
    hasFailed: (outcome: Outcome) => boolean,
  ): Promise<Outcome> {
    const standing = this.standings.get(url);
    if (!standing) return attempt();
    [standing.busy, standing.usedAt] = [standing.busy + 1, ++this.calls];
    try {
      const outcome = await attempt();
      if (hasFailed(outcome)) standing.failedAt = performance.now();
      return outcome;
    } finally {
      standing.busy--;
    }
  }
}
