/** Follows the journal's folder, with the files of every replica. */
import { excerpt, RewardloopError } from "../../../../shared/util/errors.js";
import { groupBy } from "../../../../shared/util/groups.js";
import { jobId, listSegments } from "../layout.js";
import { Segment } from "./segment.js";

/** This bounds the memory. Older entries stay on disk. */
const MAX_ITEMS = 4_000_000;
const LISTING_MILLISECONDS = 400;

/** The segments of one job, each with at least one entry. */
export type JobSegments = readonly Segment[];

export class JournalIndex {
  /** The latest first, so that after a start the entries that matter most are read first. */
  private segments: Segment[] = [];
  private listedAt = -Infinity;
  private listing: Promise<void> = Promise.resolve();

  constructor(private readonly root: string) {}

  get isBehind(): boolean {
    return this.shown().some((segment) => segment.hasUnread);
  }

  /** Reads about this many bytes, from a recent listing of the folder. */
  async catchUp(bytes: number): Promise<void> {
    if (performance.now() - this.listedAt > LISTING_MILLISECONDS) await this.list();
    let left = bytes;
    for (const segment of this.shown()) {
      while (segment.hasUnread && left > 0) left -= segment.readOn();
      segment.mendIfTorn();
      segment.trimIfQuiet();
    }
  }

  /** The same, from the folder as it is now. */
  async catchUpWithFolder(bytes: number): Promise<void> {
    await this.list();
    await this.catchUp(bytes);
  }

  jobs(): JobSegments[] {
    const filled = this.shown().filter(({ columns }) => columns.count > 0);
    return [...groupBy(filled, ({ file }) => file.id).values()];
  }

  job(nameOrId: string): JobSegments {
    const jobs = this.jobs();
    const withId = (id: string): JobSegments | undefined => jobs.find(([{ file }]) => file.id === id);
    const found = withId(jobId(nameOrId)) ?? withId(nameOrId);
    if (found) return found;
    const remedy = this.isBehind ? "it is still being read, so try again" : "GET /v1/jobs lists them";
    throw new RewardloopError("unknown_job", `the journal has no job "${excerpt(nameOrId)}"; ${remedy}`, 404);
  }

  private shown(): Segment[] {
    let items = 0;
    return this.segments.filter(({ columns }) => {
      const hasRoom = items < MAX_ITEMS;
      items += columns.count;
      return hasRoom;
    });
  }

  /** One at a time, so that an older listing never replaces a newer one. */
  private list(): Promise<void> {
    this.listing = this.listing.then(async () => {
      const files = await listSegments(this.root);
      const known = new Map(this.shown().map((segment) => [segment.file.path, segment]));
      this.segments = files.reverse().map((file) => {
        const segment = known.get(file.path);
        // A write that failed is taken back, perhaps after some of it was read.
        if (!segment || file.bytes < segment.readBytes) return new Segment(file);
        segment.file = file;
        return segment;
      });
      this.listedAt = performance.now();
    });
    return this.listing;
  }
}
