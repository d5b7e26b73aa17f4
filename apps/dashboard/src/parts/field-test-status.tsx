import type { ReactNode } from 'react';
import { Tag, type Tone } from './layout';

export const FIELD_TEST_STATUSES: Record<string, [Tone, string]> = {
  collecting: ['plain', 'Collecting'],
  calibrated: ['good', 'Calibrated'],
  retracted: ['bad', 'Retracted'],
  promoted: ['info', 'Promoted'],
};

export function FieldTestStatus({ status }: { status: string }): ReactNode {
  return <Tag tone={FIELD_TEST_STATUSES[status][0]}>{FIELD_TEST_STATUSES[status][1]}</Tag>;
}
