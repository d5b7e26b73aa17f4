/** The ability segment of an estimate, from 0. Each is open below and closed above. */
export function segmentOf(cuts: readonly number[], theta: number): number {
  const segment = cuts.findIndex((cut) => theta <= cut);
  return segment < 0 ? cuts.length : segment;
}
