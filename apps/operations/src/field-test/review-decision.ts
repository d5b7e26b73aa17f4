import type { Input, routes } from '@umbra/api';
import { stopReasonOf } from '@umbra/event-store';
import { HttpError, warning, type Basis, type Sentence } from '@umbra/service';
import { abbreviatedList, counted } from '@umbra/tables';
import type { FieldTestItem } from './field-test-item';
import { itemsOfPassage, unpromoted, type FieldTestState } from './field-test-state';

export type ReviewRequest = Input<typeof routes.reviewItems>['body'];

/** What a request would do to each item that it names. */
export interface ReviewOutcome {
  readonly changed: FieldTestItem[];
  /** They have this decision already. */
  readonly unchanged: FieldTestItem[];
  /** They belong to the set, and stay out of it for a reason of their own. */
  readonly excepted: FieldTestItem[];
}

export function decideReview(state: FieldTestState, request: ReviewRequest): ReviewOutcome {
  const { stimulusId, decision } = request;
  const named = namedItems(unpromoted(state.items), request);
  const cannotBeAccepted = ({ defect }: FieldTestItem): boolean =>
    decision === 'accepted' && defect !== null;
  const broken = named.filter(cannotBeAccepted);
  if (broken.length === named.length || (broken.length > 0 && stimulusId === undefined))
    throw HttpError.of(
      422,
      'decision',
      `Calibration has retracted ${idsOf(broken)}, which cannot be accepted. Repair it, and field-test it again.`,
    );
  // A decision on a set never lifts a harsher one that was made on one of its items alone.
  const keepsOwnDecision = ({ review }: FieldTestItem): boolean =>
    stimulusId !== undefined &&
    review?.stimulusId === undefined &&
    (review?.decision === 'rejected' ||
      (review?.decision === 'sent-back' && decision === 'accepted'));

  const others = named.filter(({ review }) => review?.decision !== decision);
  const excepted = others.filter((item) => cannotBeAccepted(item) || keepsOwnDecision(item));
  return {
    changed: others.filter((item) => !excepted.includes(item)),
    unchanged: named.filter(({ review }) => review?.decision === decision),
    excepted,
  };
}

function namedItems(
  items: readonly FieldTestItem[],
  { itemIds, stimulusId }: ReviewRequest,
): FieldTestItem[] {
  if (stimulusId !== undefined) return itemsOfPassage(items, stimulusId, 'stimulusId');
  const missing = new Set(itemIds);
  const named = items.filter(({ itemId }) => missing.delete(itemId));
  if (missing.size === 0) return named;
  throw HttpError.of(
    422,
    'itemIds',
    `Only an item that is in the field test can be reviewed, and not ${abbreviatedList([...missing])}.`,
  );
}

/** A decision must not replace a colleague's newer one, nor land on a newer round. */
export function basisOfReview({ changed, unchanged, excepted }: ReviewOutcome): Basis {
  const items = [...changed, ...unchanged, ...excepted];
  const standings = items.map(
    ({ itemId, round, review }) =>
      `${itemId} is ${review?.decision.replace('-', ' ') ?? 'not reviewed'} in round ${round}`,
  );
  return {
    state: items.map(({ itemId, round, review }) => [itemId, round, review?.decision, review?.at]),
    inWords: `${abbreviatedList(standings)}.`,
  };
}

export function describeReview(
  { changed, unchanged, excepted }: ReviewOutcome,
  { decision }: ReviewRequest,
): Sentence[] {
  const decided = decision.replace('-', ' ');
  const listed = (items: readonly FieldTestItem[], text: string, isWarning = false): Sentence =>
    items.length > 0 && { text: `${text}: ${idsOf(items)}.`, warning: isWarning };
  const effects = {
    accepted: [
      listed(
        changed.filter(({ review }) => stopReasonOf(review)),
        'These go on from where they were stopped',
      ),
      'An accepted item is promoted once it is calibrated.',
    ],
    rejected: [warning('A rejected item is no longer given, and is not promoted.')],
    'sent-back': [
      warning('An item that is sent back is no longer given, and is not promoted.'),
      'Once it is repaired, field-test it again: that starts a new round, from no responses.',
    ],
  };
  return [
    listed(changed, `${counted(changed.length, 'item is', 'items are')} ${decided}`),
    listed(
      changed.filter(({ review }) => review),
      'This replaces an earlier decision on',
      true,
    ),
    ...(changed.length > 0 ? effects[decision] : []),
    listed(unchanged, `Already ${decided}`),
    listed(excepted, 'These were rejected, sent back or retracted by themselves, and stay so'),
  ];
}

function idsOf(items: readonly FieldTestItem[]): string {
  return abbreviatedList(items.map(({ itemId }) => itemId));
}
