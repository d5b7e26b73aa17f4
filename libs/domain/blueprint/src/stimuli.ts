import type { Problems } from '@umbra/tables';
import type { Attributes } from './attributes';
import type { Blueprint, Constraint, PerStimulusRule } from './blueprint';

/** Joins items to their stimuli by STID. */
export function groupByStimulus(
  items: Attributes,
  stimuli: Attributes,
  problems: Problems,
): Pick<Blueprint, 'stimuli' | 'stimulusOf'> {
  const stids = items.columns.get('STID')?.values;
  if (!stids && stimuli.ids.length > 0) {
    problems.error(
      { file: items.file, column: 'STID' },
      "The blueprint constrains stimuli, so itemattrib needs a column STID that names each item's stimulus.",
    );
  }
  const groups = stimuli.ids.map((id) => ({ id, items: [] as number[] }));
  const positions = new Map(stimuli.ids.map((id, position) => [id, position]));
  const stimulusOf = items.ids.map((_, item) => {
    const id = stids?.[item] ?? null;
    if (id === null) return -1;
    const position = positions.get(String(id));
    if (position !== undefined) groups[position].items.push(item);
    else {
      problems.error(
        { file: items.file, row: items.rows[item], column: 'STID' },
        `Stimulus "${id}" is not in ${stimuli.file}.`,
      );
    }
    return position ?? -1;
  });
  groups.forEach(({ id, items: own }, position) => {
    if (stids && own.length === 0)
      problems.warning(
        { file: stimuli.file, row: stimuli.rows[position], column: 'STID' },
        `Stimulus "${id}" has no items.`,
      );
  });
  return { stimuli: groups, stimulusOf };
}

/** Whether `stimattrib` bounds each stimulus's number of items, in the columns LB and UB. */
export function hasOwnBounds({ columns }: Attributes): boolean {
  return columns.has('LB') || columns.has('UB');
}

/** The LB and UB columns of stimattrib, as one constraint with the id `stimattrib`. */
export function ownBounds({ file, rows, columns }: Attributes, problems: Problems): Constraint {
  const place = { file, column: 'LB' };
  const absent = ['LB', 'UB'].find((column) => !columns.has(column));
  if (absent) {
    problems.error(
      { file, column: absent },
      `LB and UB go together, and the column ${absent} is missing.`,
    );
    return { id: 'stimattrib', place, rules: [] };
  }
  const rules = rows.map((row, stimulus): PerStimulusRule => {
    const [lower, upper] = ['LB', 'UB'].map((column) => {
      const value = columns.get(column)?.values[stimulus] ?? null;
      const bound = value === null || typeof value === 'boolean' ? NaN : Number(value);
      if (!(bound >= 0))
        problems.error({ file, row, column }, `${column} must be a number of items, from 0.`);
      return bound;
    });
    if (lower > upper) problems.error({ ...place, row }, `LB (${lower}) is above UB (${upper}).`);
    return { kind: 'per-stimulus', stimulus, lower: Math.ceil(lower), upper: Math.floor(upper) };
  });
  return { id: 'stimattrib', place, rules };
}
