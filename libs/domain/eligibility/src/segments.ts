/**
 * The index, from 0, of the ability segment that holds `theta`. A value on a cut belongs to the
 * lower segment.
 */
export function segmentOf(cuts: readonly number[], theta: number): number {
  const segment = cuts.findIndex((cut) => theta <= cut);
  return segment < 0 ? cuts.length : segment;
}
