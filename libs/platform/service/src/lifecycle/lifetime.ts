/**
 * How long one shutdown step may take. Giving up on it loses nothing, since whatever was
 * acknowledged is already stored.
 */
const STOP_MS = 8000;
/** How long a process that was told to stop may live on after its last shutdown step. */
const LINGER_MS = 2000;

/**
 * Collects the shutdown steps of what a command has started. They run in reverse order, however the
 * command ends.
 */
export class Lifetime {
  private readonly steps: (() => Promise<void>)[] = [];

  defer(stop: () => Promise<void>): void {
    this.steps.unshift(stop);
  }

  /** Runs the shutdown steps. False if one of them failed or timed out. */
  async end(): Promise<boolean> {
    let clean = true;
    for (let step = this.steps.shift(); step; step = this.steps.shift()) {
      let timer;
      const overdue = new Promise<boolean>(
        (resolve) => (timer = setTimeout(resolve, STOP_MS, false)),
      );
      clean =
        (await Promise.race([
          step().then(
            () => true,
            () => false,
          ),
          overdue,
        ])) && clean;
      clearTimeout(timer);
    }
    return clean;
  }
}

/**
 * Runs the work, and then stops what it started. `signalled` settles on the first signal to stop,
 * which the work should race with anything long.
 */
export async function withLifetime(
  work: (lifetime: Lifetime, signalled: Promise<void>) => Promise<void>,
): Promise<void> {
  const lifetime = new Lifetime();
  const signalled = new Promise<void>((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });
  try {
    await work(lifetime, signalled);
  } finally {
    // A part that hangs would keep the process alive.
    if (!(await lifetime.end())) setTimeout(() => process.exit(), 100);
    // So would a timer or a socket that a library has left behind.
    void signalled.then(() => setTimeout(() => process.exit(), LINGER_MS).unref());
  }
}
