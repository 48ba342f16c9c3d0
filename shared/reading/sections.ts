/** Parts a completion into sections of reasoning and of reply, up to the end of its turn. */
import { type Found, firstChannel, type Markers, MESSAGE_END } from "./markers.js";
import { Mentions } from "./mentions.js";
import { Scanner } from "./scanner.js";

export interface Section {
  /** `other` is a tool's message, or what stands between two of the model's. */
  kind: "reasoning" | "reply" | "other";
  start: number;
  end: number;
}

export interface Parted {
  /** In order. The gaps between them are markers. */
  sections: Section[];
  /** If the turn ended inside a block, what would have closed it. */
  awaitedCloser?: string;
}

/** Stands for the closer of a block that a template opened with a tag that is not known. */
export const ANY_CLOSER = "";
/** The closer of a channel whose tokens were dropped. */
const FINAL_AS_WORDS = "assistantfinal";
const NEXT_CHANNEL = "<|start|>assistant<|channel|>";
const ENDS_IN_TOOL_CALL = /<\/tool_call>\s{0,8}$/;
const TOOL_CALL_TAIL = 20;

class Parter {
  private readonly sections: Section[] = [];
  private place: "reply" | "reasoning" | "tool" | "between" = "reply";
  private start = 0;
  private closer = ANY_CLOSER;
  private mentions?: Mentions;
  private hasBlock = false;
  private isInChannels = false;
  /** How many of the first sections are known to hold no reply. */
  private settled = 0;

  constructor(
    private readonly text: string,
    private readonly scanner: Scanner,
    openedCloser: string | undefined,
  ) {
    if (openedCloser !== undefined) this.openBlock(openedCloser);
  }

  part(): Parted {
    const { text } = this;
    let found = firstChannel(text) ?? this.next(0);
    while (found && this.goesOnAfter(found)) found = this.next(found.end);
    this.closeSection(found?.start ?? text.length, text.length);
    return { sections: this.sections, awaitedCloser: this.place === "reasoning" ? this.closer : undefined };
  }

  /** Only a tag can end a block that a tag opened, and such blocks hold most of the text. */
  private next(from: number): Found | undefined {
    const isInTags = this.place === "reasoning" && this.closer[0] === "<";
    return isInTags ? this.scanner.nextTag(from) : this.scanner.next(from);
  }

  private goesOnAfter(found: Found): boolean {
    if (this.place === "reasoning") return this.inReasoning(found);
    return this.place === "reply" ? this.inReply(found) : this.betweenMessages(found);
  }

  /** Only its own closer ends a block, so that nothing written in it passes for a reply. */
  private inReasoning(found: Found): boolean {
    const { marker } = found;
    const { closer } = this;
    if (marker.kind === "channel") {
      const isOwn = closer === ANY_CLOSER || closer === (marker.hasTokens ? MESSAGE_END : FINAL_AS_WORDS);
      if (isOwn) this.enterChannel(found, marker);
      return true;
    }
    if (found.text === closer || (closer === ANY_CLOSER && this.isSomeCloser(found))) {
      this.moveTo("reply", found);
      return true;
    }
    const mayEnd = marker.kind === "end" || marker.kind === "tool";
    return !mayEnd || this.isMention(found) || this.waitsForTool(found);
  }

  private inReply(found: Found): boolean {
    const { marker } = found;
    if (found.start > this.start && this.isMention(found)) return true;
    if (marker.kind === "open") {
      this.moveTo("reasoning", found);
      this.openBlock(marker.closer);
    } else if (found.text === MESSAGE_END && this.isInChannels) {
      this.moveTo("between", found);
    } else if (this.isSomeCloser(found)) {
      this.closeUnopenedBlock(found);
    } else if (marker.kind === "channel") {
      if (marker.isFinal && !this.isInChannels && found.start > 0) this.closeUnopenedBlock(found);
      else this.enterChannel(found, marker);
      this.isInChannels = marker.hasTokens;
    } else if (marker.kind === "end" || marker.kind === "tool") {
      return this.waitsForTool(found);
    } else {
      this.moveTo("reply", found);
    }
    return true;
  }

  private betweenMessages(found: Found): boolean {
    const { marker } = found;
    const isAssistants = this.place === "between" || found.text.startsWith("<|start|>assistant");
    if (marker.kind === "assistant") this.moveTo("reply", found);
    else if (marker.kind === "channel" && marker.hasTokens && isAssistants) this.enterChannel(found, marker);
    // A tool's message has an end token of its own.
    else if (marker.kind === "end") return this.place === "tool";
    return true;
  }

  private isSomeCloser({ marker, text, end }: Found): boolean {
    return marker.kind === "close" || (text === MESSAGE_END && this.text.startsWith(NEXT_CHANNEL, end));
  }

  private isMention(found: Found): boolean {
    this.mentions ??= new Mentions(this.text, this.start);
    return this.mentions.includes(found, !this.hasBlock);
  }

  /** An end token after a tool call only hands the turn to the tool. */
  private waitsForTool(found: Found): boolean {
    const before = this.text.slice(Math.max(this.start, found.start - TOOL_CALL_TAIL), found.start);
    const isCall = found.marker.kind === "tool" || ENDS_IN_TOOL_CALL.test(before);
    if (isCall) this.moveTo("tool", found);
    return isCall;
  }

  private openBlock(closer: string): void {
    this.place = "reasoning";
    this.closer = closer;
    this.hasBlock = true;
  }

  private enterChannel(found: Found, { isFinal, hasTokens }: { isFinal: boolean; hasTokens: boolean }): void {
    this.moveTo("reply", found);
    this.isInChannels = hasTokens;
    if (!isFinal) this.openBlock(hasTokens ? MESSAGE_END : FINAL_AS_WORDS);
  }

  /** The template opened it, so all that came before is reasoning. */
  private closeUnopenedBlock(found: Found): void {
    const { sections } = this;
    this.moveTo("reply", found);
    // A model that repeats its closer as its last word has taken nothing back.
    if (this.hasBlock && this.isLastWord(found)) return;
    for (; this.settled < sections.length; this.settled++) {
      if (sections[this.settled].kind === "reply") sections[this.settled].kind = "reasoning";
    }
    this.hasBlock = true;
  }

  private isLastWord({ end }: Found): boolean {
    const next = this.scanner.next(end);
    const endsTurn = next === undefined || next.marker.kind === "end";
    return endsTurn && this.text.slice(end, next?.start).trim() === "";
  }

  private moveTo(place: Parter["place"], { start, end }: Found): void {
    this.closeSection(start, end);
    this.place = place;
  }

  private closeSection(end: number, nextStart: number): void {
    const { place, start } = this;
    const kind = place === "reply" || place === "reasoning" ? place : "other";
    if (end > start || kind === "reasoning") this.sections.push({ kind, start, end });
    this.start = nextStart;
    this.mentions = undefined;
  }
}

/** `openedCloser` closes the block that the completion begins in, if it begins in one. */
export function partCompletion(text: string, markers: Markers, openedCloser?: string): Parted {
  return new Parter(text, new Scanner(text, markers), openedCloser).part();
}
