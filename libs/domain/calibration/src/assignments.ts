import { newSetOf, type Program } from '@umbra/program';
import { assignmentTermsOf, type AssignmentTerms } from './assignment-rules';
import { DEFAULT_DESIGN_CRITERION, type DesignCriterion } from './design-criterion';
import type { CalibrationStatus } from './item';

/** What calibration publishes of an item. */
export interface AssignmentParameters {
  readonly itemId: string;
  readonly status: CalibrationStatus;
  readonly n: number;
  /**
   * `assigned` counts the times that the item was shown, and `settled` those of them that
   * calibration has finished with.
   */
  readonly assigned: number;
  readonly settled: number;
  readonly design: DesignCriterion;
}

/** The field-test items that an examinee may get now. */
export type AssignableItems = readonly {
  readonly item: number;
  /** Null for an item that has its responses, and is given only to keep its set whole. */
  readonly terms: AssignmentTerms | null;
  /** Its responses, with those that are still on their way. */
  readonly expected: number;
  /**
   * The item is at its exposure limit, and is given only if the test cannot be filled otherwise.
   */
  readonly ineligible: boolean;
}[];

/** The most assignments by which an item may be behind, or ahead of, its exposure limit. */
const MAX_CREDIT = 5;
const UNPUBLISHED_PARAMETERS = {
  status: 'collecting',
  n: 0,
  assigned: 0,
  settled: 0,
  design: DEFAULT_DESIGN_CRITERION,
} as const;

/**
 * Tracks which field-test items can be assigned, from the latest published posteriors and the
 * assignments made since. Posteriors are updated only when tests end, so without those counts a
 * whole cohort would get the same few items.
 */
export class FieldTestAssignments {
  private published = new Map<string, AssignmentParameters>();
  private readonly assigned = new Map<string, number>();
  private readonly credit = new Map<string, number>();

  update(parameters: readonly AssignmentParameters[]): void {
    this.published = new Map(parameters.map((item) => [item.itemId, item]));
    // Take the higher count: the local one lacks other replicas' assignments, and the published one
    // lacks the most recent.
    for (const { itemId, assigned } of parameters)
      this.assigned.set(itemId, Math.max(assigned, this.assigned.get(itemId) ?? 0));
  }

  assignableItems({ fieldTest, settings }: Program): AssignableItems {
    if (!fieldTest) return [];
    const open = fieldTest.items.flatMap(({ id }, item) => {
      const { status, n, settled, design } = this.published.get(id) ?? UNPUBLISHED_PARAMETERS;
      const expected = n + Math.max(0, (this.assigned.get(id) ?? 0) - settled);
      const isCollecting = status === 'collecting' && expected < settings.fieldTest.maxResponses;
      if (!isCollecting && (status === 'retracted' || !newSetOf(fieldTest, item))) return [];
      return [{ item, design, expected, isCollecting, ineligible: (this.credit.get(id) ?? 1) < 1 }];
    });
    const collecting = open.filter(({ isCollecting }) => isCollecting);
    const terms = assignmentTermsOf(settings.fieldTest, collecting);
    const termsOf = new Map(collecting.map(({ item }, k) => [item, terms[k]]));
    return open.map(({ item, expected, ineligible }) => ({
      item,
      terms: termsOf.get(item) ?? null,
      expected,
      ineligible,
    }));
  }

  /**
   * Counts an assignment. The exposure limit is a token bucket: each test adds `maxRate` to every
   * item's credit, and an assignment takes 1 from its item's.
   */
  record({ fieldTest, settings }: Program, itemId: string): void {
    const { maxRate, count } = settings.fieldTest;
    this.assigned.set(itemId, (this.assigned.get(itemId) ?? 0) + 1);
    if (maxRate === 1) return;
    for (const { id } of fieldTest?.items ?? []) {
      const credit = (this.credit.get(id) ?? 1) + maxRate / count - Number(id === itemId);
      this.credit.set(id, Math.min(Math.max(credit, -MAX_CREDIT), MAX_CREDIT));
    }
  }
}
