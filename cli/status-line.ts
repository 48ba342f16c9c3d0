/** One line that redraws itself on a terminal, and a line at a time elsewhere. */
export class StatusLine {
  readonly redraws: boolean;

  constructor(private readonly stream: NodeJS.WriteStream = process.stderr) {
    this.redraws = stream.isTTY;
  }

  show(line: string): void {
    this.clear();
    this.stream.write(this.redraws ? line.slice(0, (this.stream.columns || 80) - 1) : `${line}\n`);
  }

  /** A line that stays. */
  say(line: string): void {
    this.clear();
    this.stream.write(`${line}\n`);
  }

  clear(): void {
    if (this.redraws) this.stream.write("\r\x1b[K");
  }
}
