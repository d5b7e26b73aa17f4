import { Presets, SingleBar } from 'cli-progress';

/** Shows a bar on standard error while the work runs, or a line now and then if that is a file. */
export async function withProgress<T>(
  label: string,
  total: number,
  work: (tick: () => void) => Promise<T>,
): Promise<T> {
  if (total === 0) return work(() => undefined);
  const bar = new SingleBar(
    {
      format: `${label.padEnd(10)} {bar} {value}/{total}, {duration_formatted}`,
      barsize: 30,
      linewrap: true,
      noTTYOutput: true,
      notTTYSchedule: 10_000,
    },
    Presets.shades_classic,
  );
  bar.start(total, 0);
  try {
    return await work(() => bar.increment());
  } finally {
    bar.stop();
  }
}

/** The same for work that reports the share that is done. `show` is `withProgress`, or a quiet stand-in. */
export function withShareDone<T>(
  show: typeof withProgress,
  label: string,
  work: (onProgress: (share: number) => void) => Promise<T>,
): Promise<T> {
  let shown = 0;
  return show(label, 100, (tick) =>
    work((share) => {
      for (; shown < Math.floor(100 * share); shown++) tick();
    }),
  );
}
