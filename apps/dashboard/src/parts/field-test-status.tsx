import type { ReactNode } from 'react';
import { Tag, type Tone } from './layout';

const STATUSES: Record<string, [Tone, string]> = {
  collecting: ['plain', 'Collecting'],
  calibrated: ['good', 'Calibrated'],
  retracted: ['bad', 'Retracted'],
  promoted: ['info', 'Promoted'],
};

export function FieldTestStatus({ status }: { status: string }): ReactNode {
  return <Tag tone={STATUSES[status][0]}>{STATUSES[status][1]}</Tag>;
}
