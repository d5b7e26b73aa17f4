import type { ReactNode } from 'react';
import type { ResponseBody } from '../live/api';
import { tagList, type Tone } from './layout';

export type FieldTestItem = ResponseBody<'/v1/programs/{id}/field-test'>['items'][number];
export type Decision = NonNullable<FieldTestItem['review']>['decision'];
type Standing = Pick<FieldTestItem, 'status'> & Partial<Pick<FieldTestItem, 'review'>>;

const FIELD_TEST_STATUSES: Record<string, [Tone, string]> = {
  collecting: ['plain', 'Collecting'],
  calibrated: ['good', 'Calibrated'],
  retracted: ['bad', 'Retracted'],
  promoted: ['info', 'Promoted'],
};

export const DECISIONS: Record<Decision, [Tone, string]> = {
  accepted: ['good', 'Accepted'],
  rejected: ['bad', 'Rejected'],
  'sent-back': ['warn', 'Sent back'],
};

function isStoppedByReview({ status, review }: Standing): boolean {
  return status === 'retracted' && !!review && review.decision !== 'accepted';
}

/** Its status and its decision. A decision that stops the item stands for both. */
export function standingOf(item: Standing): [Tone, string][] {
  const decision =
    item.review && item.status !== 'promoted' ? [DECISIONS[item.review.decision]] : [];
  return isStoppedByReview(item) ? decision : [FIELD_TEST_STATUSES[item.status], ...decision];
}

export function FieldTestStatus(item: Standing): ReactNode {
  return tagList(standingOf(item));
}
