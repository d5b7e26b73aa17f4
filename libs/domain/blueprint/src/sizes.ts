import type { ConstraintRow } from './constraint-rows';

export interface Range {
  readonly min: number;
  readonly max: number;
}

/** Sizes from the settings. Each one replaces the constraint rows that bound the same count. */
export interface SizeSettings {
  readonly length: Range | null;
  readonly stimuli: Range | null;
  readonly itemsPerStimulus: Range | null;
}

const ROWS = [
  ['length', 'item', 'test'],
  ['stimuli', 'stimulus', 'test'],
  ['itemsPerStimulus', 'item', 'per-stimulus'],
] as const;

/** The constraint rows, with a row for each size setting in place of those that it replaces. */
export function withSizes(
  rows: readonly ConstraintRow[],
  sizes: SizeSettings | undefined,
): readonly ConstraintRow[] {
  return ROWS.reduce((all, [id, level, scope]) => {
    const range = sizes?.[id];
    if (!range) return all;
    const row: ConstraintRow = {
      id,
      place: { file: 'program.yaml', column: id },
      type: 'number',
      level,
      condition: '',
      scope,
      lower: range.min,
      upper: range.max,
      enabled: true,
    };
    return [row, ...all.filter((other) => other.level !== level || other.scope !== scope)];
  }, rows);
}
