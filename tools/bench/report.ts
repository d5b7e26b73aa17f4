/** Prints one figure beside its target. A miss makes the run fail, after the rest has run. */
export function report(figure: string, target: string, met: boolean): void {
  console.log(`${met ? 'met   ' : 'MISSED'}  ${figure} (target: ${target})`);
  if (!met) process.exitCode = 1;
}

export function detail(text: string): void {
  console.log(`        ${text}`);
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
}

export function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}
