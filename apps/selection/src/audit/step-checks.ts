import {
  contentViolations,
  describeMisses,
  missedConstraints,
  violationsOf,
} from '@umbra/blueprint';
import { segmentOf } from '@umbra/eligibility';
import type { EventData, NewEvent } from '@umbra/events';
import { scoreProblem, type Estimate } from '@umbra/irt';
import { newSetOf, passageJoinedBy } from '@umbra/program';
import { reportedScores } from '@umbra/scoring';
import { explainSelection, itemOf, type Explanation, type ItemRef } from '@umbra/session';
import {
  allResponses,
  engineStateAt,
  responseAt,
  responsesTo,
  type ProgramVersion,
  type Session,
} from '@umbra/session-record';
import { deriveEstimate, estimatesAgree } from './estimates';
import { rejectionFaults } from './rejection-checks';

// These checks do not go through `decide`, so they would also catch a fault in it.
// Each adds what it finds to `faults`.

export interface AuditedStep {
  readonly position: number;
  readonly itemId: string;
  /** Counted from the version's `lowestScore`. */
  readonly score: number | null;
  readonly option?: string;
  /** The estimate at which the item was chosen. */
  readonly theta: number;
  readonly value: number;
  readonly path: string;
  /** It was in quarantine, and the test could not be finished without it. */
  readonly kept?: true;
  readonly reason: Explanation['reason'] | 'field-test';
  readonly passedOver: {
    itemId: string;
    value: number;
    obstacle: NonNullable<Explanation['passedOver']>['obstacle'];
  } | null;
}

export function checkSelection(
  version: ProgramVersion,
  session: Session,
  selection: EventData<'ItemSelected'>,
  quarantined: readonly number[],
  faults: string[],
): AuditedStep {
  const { program, grid } = version;
  const { blueprint, settings } = program;
  const { position, itemId, estimate, segment, path } = selection;
  const { next, ...state } = engineStateAt(session, selection, version);
  const given = state.steps.map(({ item }) => item);
  const shadow = selection.shadowTest.filter((unit) => unit < blueprint.itemCount);

  if (session.pending || position !== session.responses.length + 1)
    faults.push(`position ${position} is out of turn`);
  if (
    !estimatesAgree(estimate, deriveEstimate(version, session, 'interim')) ||
    // A shadow test that is kept for several steps stays in the segment that it was assembled in.
    segment !== segmentOf(settings.exposure.segments, selection.plan?.theta ?? estimate.theta)
  ) {
    faults.push('the estimate does not follow from the responses');
  }
  if (!given.every((item) => shadow.includes(item)))
    faults.push('the shadow test lacks an item already given');
  if (state.excluded.some((item) => shadow.includes(item)))
    faults.push('the shadow test holds an excluded item');
  if (next && quarantined.includes(next.item) && !selection.kept && !selection.handed)
    faults.push(`"${itemId}" was in quarantine`);
  const broken = contentViolations(blueprint, shadow);
  if (broken.length > 0) faults.push(`the shadow test breaks ${broken.join(', ')}`);

  if (next) faults.push(...rejectionFaults(program, state, next, session.lastSelection));

  const explainable = next && shadow.includes(next.item) && !given.includes(next.item);
  const { value, reason, passedOver } = explainable
    ? explainSelection(program, grid, state, next, quarantined)
    : { value: 0, reason: null, passedOver: null };
  if (!reason) faults.push(`"${itemId}" is not the item that the shadow test puts next`);
  const other = passedOver && {
    itemId: program.itemIds[passedOver.item],
    value: passedOver.value,
    obstacle: passedOver.obstacle,
  };
  return {
    position,
    itemId,
    score: null,
    theta: estimate.theta,
    value,
    path,
    ...(selection.kept && { kept: true }),
    reason,
    passedOver: other,
  };
}

/** Which item was best depended on other sessions' assignments at that moment, so only the rules are checked. */
export function checkFieldTestSelection(
  version: ProgramVersion,
  session: Session,
  { position, itemId, estimate, held: nextOperational }: EventData<'FieldTestItemSelected'>,
  faults: string[],
): AuditedStep {
  const { stimulusOf } = version.program.blueprint;
  const given = answeredItems(version, session, 'field-test');
  const { role, item } = version.item(itemId);
  const { positions = [], unavailable = [] } = session.start.fieldTest ?? {};
  const { fieldTest } = version.program;
  const isKnown = fieldTest !== null && role === 'field-test';
  const joins = isKnown && passageJoinedBy(fieldTest, item) >= 0;
  const set = isKnown ? newSetOf(fieldTest, item) : null;
  // A set waits for a position only with its first item, and an item that joins a passage does not.
  const waits = !joins && !set?.items.some((other) => given.includes(other));
  if (
    session.pending ||
    position !== session.responses.length + 1 ||
    given.length >= positions.length ||
    (waits && position < positions[given.length])
  )
    faults.push(`position ${position} is out of turn`);
  if (role !== 'field-test' || [...given, ...unavailable].includes(item))
    faults.push(`"${itemId}" is no field-test item that the session could get`);
  const passage = nextOperational ? stimulusOf[version.item(nextOperational.itemId).item] : -1;
  if (
    !joins &&
    passage >= 0 &&
    passage === stimulusOf[answeredItems(version, session, 'operational').at(-1) ?? -1]
  )
    faults.push(`"${itemId}" comes inside a passage`);
  return {
    position,
    itemId,
    score: null,
    theta: estimate.theta,
    value: 0,
    path: 'field-test',
    reason: 'field-test',
    passedOver: null,
  };
}

export function checkResponse(
  version: ProgramVersion,
  session: Session,
  { position, itemId, score }: EventData<'ResponseRecorded'>,
  faults: string[],
): void {
  if (
    !session.pending ||
    responseAt(session, position) ||
    session.shown[position - 1]?.itemId !== itemId
  )
    faults.push(`"${itemId}" is not the item that was selected`);
  if (score !== null && scoreProblem(itemOf(version.program, version.item(itemId)), score))
    faults.push(
      `"${itemId}" cannot have the score ${score + version.program.settings.lowestScore}`,
    );
}

/** `derived` is the final estimate that follows from the recorded responses. */
export function checkEnding(
  version: ProgramVersion,
  session: Session,
  event: NewEvent<'SessionCompleted' | 'SessionAbandoned'>,
  derived: Estimate | null,
  faults: string[],
): void {
  const { program } = version;
  if (!estimatesAgree(derived, event.data.result))
    faults.push('the recorded score does not follow from the responses');
  const asText = (scores: object): string => JSON.stringify(Object.entries(scores).sort());
  if (
    event.type === 'SessionCompleted' &&
    asText(event.data.reported ?? {}) !== asText(reportedScores(program, event.data.result.theta))
  )
    faults.push('the reported scores do not follow from the estimate');

  const delivered = answeredItems(version, session, 'operational');
  const enemies = answeredItems(version, session, 'field-test').flatMap(
    (item) => program.fieldTest?.enemies[item] ?? [],
  );
  if (enemies.some((enemy) => delivered.includes(enemy)))
    faults.push('the test holds a field-test item and its enemy');
  const broken =
    event.type === 'SessionCompleted' ? violationsOf(program.blueprint, delivered) : [];
  if (broken.length > 0) faults.push(`the test breaks ${broken.join(', ')}`);
  if (event.type !== 'SessionCompleted') return;
  const missed = describeMisses(missedConstraints(program.blueprint, delivered));
  if (missed !== describeMisses(event.data.missedConstraints ?? []))
    faults.push(
      `the recorded misses do not follow from the items, which miss ${missed || 'nothing'}`,
    );
}

function answeredItems(version: ProgramVersion, session: Session, role: ItemRef['role']): number[] {
  return responsesTo(role, allResponses(session), version).map(({ item }) => item);
}
