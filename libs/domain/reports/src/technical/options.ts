import { columnKey } from '@umbra/tables';
import { z } from 'zod';
import { referenceGroups } from '../dif.report';
import { endsBeforeItBegins, periodEnd, periodOf } from '../period';

export const MOST_VARIABLES = 10;
export const DEFAULT_MIN_GROUP_SIZE = 10;

export const technicalReportOptions = z
  .strictObject({
    /** The period in which the tests started. */
    from: periodEnd.optional(),
    to: periodEnd.optional(),
    /** The grouping variables. The default is all that the tests have. */
    by: z.array(z.string().min(1).max(300)).max(MOST_VARIABLES).readonly().optional(),
    /** A group or a month with fewer tests is suppressed. */
    minGroupSize: z.int().min(1).max(1e6).default(DEFAULT_MIN_GROUP_SIZE),
    referenceGroup: referenceGroups,
    /** Leaves out the options, since their shares give the keys away. */
    hideKeys: z.boolean().optional(),
  })
  .refine((options) => !endsBeforeItBegins(periodOf(options)), {
    path: ['to'],
    message: 'must not be before the start of the period',
  });

/** Whether a name in `by` means this variable. It may be in another letter case, or be its column's header. */
export function isNameOf(name: string, variable: string): boolean {
  return [name, name.replace(/^group[_. ]/i, '')].map(columnKey).includes(columnKey(variable));
}

export type TechnicalReportOptions = z.output<typeof technicalReportOptions>;
