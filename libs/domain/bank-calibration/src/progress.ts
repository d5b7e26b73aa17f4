/** After this many passes, a stage counts as half done. */
const HALFWAY_PASSES = 5;

/** The share of a calibration that is done. No one knows how many passes a fit will take, so it is a guess. */
export class Progress {
  private start = 0;
  private end = 0;
  private passes = 0;

  constructor(private readonly onProgress?: (share: number) => void) {}

  /** Starts a stage that ends at this share. */
  until(end: number): void {
    [this.start, this.end, this.passes] = [this.end, end, 0];
  }

  readonly pass = (): void => {
    const done = ++this.passes / (this.passes + HALFWAY_PASSES);
    this.onProgress?.(this.start + (this.end - this.start) * done);
  };
}
