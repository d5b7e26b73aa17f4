/** Runs some work again and again, with a pause after each turn, until it is stopped. */
export class RepeatingTask {
  private timer?: NodeJS.Timeout;
  private stopped = false;

  /** The work must not throw. */
  constructor(
    private readonly pauseMs: number,
    private readonly work: () => Promise<void>,
  ) {}

  /** Returns after the first turn. */
  async start(): Promise<void> {
    if (this.stopped) return;
    await this.work();
    if (!this.stopped) this.timer = setTimeout(() => void this.start(), this.pauseMs);
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }
}
