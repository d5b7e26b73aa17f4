import type { WarmStart, SolverPath } from '@umbra/assembly';
import { unitsOf } from '@umbra/blueprint';
import type { AssignableItems } from '@umbra/calibration';
import { segmentOf, type TestExposure } from '@umbra/eligibility';
import type { Estimate, Prior, Response } from '@umbra/irt';
import type { Program } from '@umbra/program';

/** An answered item. */
export interface Step {
  readonly item: number;
  /** Null while the score is pending. The item still counts for the blueprint. */
  readonly score: number | null;
  /** It is kept only under time control. */
  readonly seconds?: number | null;
  /** The ability segment in which the item was chosen. */
  readonly segment: number;
}

/** What a platform chose at the session's start. The engine is given it again at every step. */
export interface SessionOptions {
  /** In a staged format, fix each stage's field-test items at its start too, so that it can be delivered whole. */
  readonly wholeStages?: boolean | null;
}

/** What a step is given beside the state: the session's options, and what may change while a test runs. */
export interface LiveSelectionInputs extends SessionOptions {
  /** It is needed only at the steps for which `mayAssignFieldTestItem` is true. */
  readonly assignableFieldTestItems?: AssignableItems;
  /** Operational items. One that is already on the screen is still accepted. */
  readonly quarantined?: readonly number[];
  /** Each item's exposure rate, for a pick that goes by it. */
  readonly rates?: readonly number[];
}

/** What must be remembered of a shadow test that is used for several steps. */
export interface ShadowTestPlan {
  /** The position and the ability estimate at which it was assembled. */
  readonly position: number;
  readonly theta: number;
  /** In a staged format, the items that are left of the stage, in order. */
  readonly stage: readonly number[];
  /** Where examinees share modules, the design point of each stage after the first. */
  readonly route: readonly number[];
}

/** The item on the examinee's screen, and the shadow test that it came from. */
export interface Selection {
  readonly item: number;
  readonly segment: number;
  /** Its units: the items by their numbers, and the stimuli, which are numbered after the items. */
  readonly shadowTest: readonly number[];
  /** How the shadow test was solved. `frozen` means that it was not assembled at this step. */
  readonly path: SolverPath | 'frozen';
  readonly plan?: ShadowTestPlan;
  /** The units that the Sympson-Hetter experiment has rejected so far in this test. */
  readonly rejected?: readonly number[];
  /** The item is in quarantine, and the test could not be finished without it. */
  readonly kept?: true;
  /** It makes the next solve faster. Without it, the result is just as exact. */
  readonly warmStart: WarmStart | null;
}

/** An answered field-test item. */
export interface FieldTestStep extends Omit<Step, 'segment'> {
  /** How many operational items came before it. */
  readonly after?: number;
}

/** A session's field-test items. They are kept apart from its steps, so they cannot affect its score. */
export interface FieldTestState {
  /** Breaks ties, and makes the `random` rule's draws. */
  readonly seed: string;
  /** The positions from which each is due. One that falls inside a passage waits for the passage's end. */
  readonly positions: readonly number[];
  readonly unavailable: readonly number[];
  readonly steps: readonly FieldTestStep[];
  /** The field-test item on the screen. The operational selection is shown after it. */
  readonly next: number | null;
}

/** All that the next step needs. It is plain JSON, so any engine of the program can continue it. */
export interface SessionState {
  /** The prior of the final estimate, and of the stopping rules. */
  readonly prior: Prior;
  /** The prior of the interim estimates and of the selection criterion, where that is another one. */
  readonly selectionPrior?: Prior | null;
  /** Items that this examinee must not get. */
  readonly excluded: readonly number[];
  /** Units from the examinee's earlier tests, to avoid before all else. */
  readonly seen: readonly number[];
  /** For each ability segment, the units to avoid. */
  readonly ineligible: readonly (readonly number[])[];
  readonly steps: readonly Step[];
  /** By the interim estimator, and by the final one once all operational items are answered. */
  readonly estimate: Estimate;
  /** Null once all operational items are answered. */
  readonly next: Selection | null;
  readonly fieldTest?: FieldTestState;
  /** With `wholeStages`, the items of the stage that follow the one on the screen. */
  readonly restOfStage?: readonly ItemRef[];
}

/** Operational and field-test items are numbered apart. */
export interface ItemRef {
  readonly role: 'operational' | 'field-test';
  readonly item: number;
}

/** The prior under which a session's interim or final estimates are made. */
export function priorFor(
  stage: 'interim' | 'final',
  { prior, selectionPrior }: Pick<SessionState, 'prior' | 'selectionPrior'>,
): Prior {
  return (stage === 'interim' && selectionPrior) || prior;
}

/** The steps that say something about ability. */
export function scoredSteps<S extends Pick<Step, 'item' | 'score'>>(
  steps: readonly S[],
): (S & Response)[] {
  return steps.filter((step): step is S & Response => step.score !== null);
}

/** Null once the test is complete. */
export function itemOnScreen({ next, fieldTest }: SessionState): ItemRef | null {
  if (fieldTest && fieldTest.next !== null) return { role: 'field-test', item: fieldTest.next };
  return next && { role: 'operational', item: next.item };
}

/** The number of responses, to operational and field-test items together. */
export function answeredCount({
  steps,
  fieldTest,
}: Pick<SessionState, 'steps' | 'fieldTest'>): number {
  return steps.length + (fieldTest?.steps.length ?? 0);
}

/** The operational items that have reached the screen. */
export function shownOperationalItems(
  state: SessionState,
): readonly Pick<Step, 'item' | 'segment'>[] {
  const { steps, next, restOfStage = [] } = state;
  if (!next) return steps;
  const delivered = [itemOnScreen(state) as ItemRef, ...restOfStage].filter(
    ({ role }) => role === 'operational',
  );
  return [...steps, ...delivered.map(({ item }) => ({ item, segment: next.segment }))];
}

/** The operational items that have been shown, and then the rest of the last shadow test in the pool's order. */
export function plannedItems({ items }: Program, state: SessionState): number[] {
  const shadowTest = (state.next?.shadowTest ?? []).filter((unit) => unit < items.length);
  const shown = shownOperationalItems(state).map(({ item }) => item);
  return [...new Set([...shown, ...shadowTest.sort((a, b) => a - b)])];
}

export function itemOf(
  { itemIds, items, blueprint, fieldTest }: Program,
  { role, item }: ItemRef,
): { id: string; stimulusId: string | null; b: readonly unknown[] } {
  if (role === 'field-test' && fieldTest) return fieldTest.items[item];
  return {
    id: itemIds[item],
    stimulusId: blueprint.stimuli[blueprint.stimulusOf[item]]?.id ?? null,
    b: items[item].b,
  };
}

/** What the session has exposed so far. An item on the screen is exposed, answered or not. */
export function exposureOf({ blueprint, settings }: Program, state: SessionState): TestExposure {
  const segments = new Map<number, number>();
  for (const { item, segment } of shownOperationalItems(state)) {
    for (const unit of unitsOf(blueprint, [item]))
      if (!segments.has(unit)) segments.set(unit, segment);
  }
  return {
    finalSegment: segmentOf(settings.exposure.segments, state.estimate.theta),
    ineligible: state.ineligible,
    given: [...segments].map(([unit, segment]) => ({ unit, segment })),
  };
}

export function itemsById({ itemIds, fieldTest }: Program): Map<string, ItemRef> {
  return new Map([
    ...itemIds.map((id, item): [string, ItemRef] => [id, { role: 'operational', item }]),
    ...(fieldTest?.items ?? []).map(({ id }, item): [string, ItemRef] => [
      id,
      { role: 'field-test', item },
    ]),
  ]);
}
