import type { Program } from '@umbra/program';
import type { TakenResponse, TakenTest } from '@umbra/scoring';

/** A test in a response log. */
export interface LoggedTest extends TakenTest {
  /** Where the examinee first appears. */
  readonly row: number;
  /** The number of its responses, as a live session counts them, if the log is an export. */
  readonly answered?: number;
}

/** A response as its row has it. `item` numbers the pool's items, and then the field-test items. */
export type Entry = Omit<TakenResponse, 'itemId' | 'role' | 'position'> & {
  readonly position?: number;
};

/** Without positions of their own, the responses are taken in the file's order. */
export function responsesOf(entries: readonly Entry[], program: Program): TakenResponse[] {
  const { itemIds, fieldTest } = program;
  return entries.map((entry, k) => {
    const position = entry.position ?? k + 1;
    if (entry.item < itemIds.length)
      return { ...entry, position, role: 'operational', itemId: itemIds[entry.item] };
    const item = entry.item - itemIds.length;
    return {
      ...entry,
      position,
      role: 'field-test',
      item,
      itemId: fieldTest?.items[item].id ?? '',
    };
  });
}

export function withLabels(test: LoggedTest, groups: LoggedTest['groups']): LoggedTest {
  return groups ? { ...test, groups } : test;
}
