import {
  ALERT_KINDS,
  ALERT_STATUSES,
  ALERT_SUBJECTS,
  alertReview,
  ERASED,
  streams,
  type NewEvent,
} from '@umbra/events';
import { z } from 'zod';

const time = z.iso.datetime();

/** Any monitor may bring a kind of its own, so this is no enum. */
export const alertKind = z.string().meta({
  description: `What was seen, such as ${ALERT_KINDS.map((kind) => `\`${kind}\``).join(', ')}. A new monitor may add kinds.`,
  examples: [...ALERT_KINDS],
});

export const group = z.object({ variable: z.string(), label: z.string() });
export const examineeSession = z.object({ sessionId: z.string(), examineeId: z.string() });

export const alert = z
  .object({
    id: z.string(),
    program: z.string(),
    subject: z.enum(ALERT_SUBJECTS),
    subjectId: z.string().describe("The item's id, the examinee's id or the group's label."),
    sessionId: z.string().nullable(),
    group: group.optional().describe('Present if the subject is a group.'),
    relatedSessions: z
      .array(examineeSession)
      .optional()
      .describe(
        'For `similarity` on an examinee, the tests that this one agrees with, the closest first. For `retake-gain`, the earlier attempt.',
      ),
    kind: alertKind,
    status: z.enum(ALERT_STATUSES),
    message: z.string(),
    statistic: z.number(),
    threshold: z.number(),
    evidence: z.record(z.string(), z.number()),
    review: alertReview.optional().describe('Absent from alerts that an earlier release raised.'),
    afterTests: z.int().describe('The tests that had ended when it was raised.'),
    sinceTests: z.int().nullable().describe("The tests before an item's estimated change point."),
    raisedAt: time,
    history: z.array(
      z.object({
        status: z.enum(ALERT_STATUSES),
        reason: z.string().nullable(),
        by: z.string().nullable(),
        at: time,
      }),
    ),
    autoQuarantine: z
      .object({ refusal: z.string().nullable() })
      .nullable()
      .describe('Null unless one was tried.'),
    webhook: z
      .object({ failure: z.string().nullable() })
      .nullable()
      .describe('Null until it is delivered or given up.'),
  })
  .meta({ title: 'Alert' });

export type Alert = z.infer<typeof alert>;

/** The alert that the events of its stream describe. */
export function alertOf([first, ...later]: readonly (NewEvent & {
  program: string;
  stream: string;
  recordedAt: Date;
  relatedSessions?: Alert['relatedSessions'];
})[]): Alert {
  if (first.type !== 'AlertRaised') throw new Error(`${first.stream} is no alert.`);
  const {
    subject,
    sessionId,
    groupVariable,
    kind,
    message,
    statistic,
    threshold,
    evidence,
    review,
    afterTests,
    since,
  } = first.data;
  const subjectId = first.data.subjectId || (subject === 'group' ? ERASED : '');
  const view: Alert = {
    id: streams.alertId(first.stream),
    program: first.program,
    subject,
    subjectId,
    sessionId,
    ...(groupVariable && { group: { variable: groupVariable, label: subjectId } }),
    ...(first.relatedSessions && { relatedSessions: first.relatedSessions }),
    kind,
    status: 'open',
    message,
    statistic,
    threshold,
    evidence,
    review,
    afterTests,
    sinceTests: since?.tests ?? null,
    raisedAt: first.recordedAt.toISOString(),
    history: [],
    autoQuarantine: null,
    webhook: null,
  };
  for (const event of later) {
    if (event.type === 'AlertQuarantineSettled') view.autoQuarantine = event.data;
    else if (event.type === 'AlertDeliverySettled') view.webhook = event.data;
    else if (event.type === 'AlertStatusChanged') {
      const { status, reason, by } = event.data;
      view.status = status;
      view.history.push({ status, reason, by, at: event.recordedAt.toISOString() });
    }
  }
  return view;
}
