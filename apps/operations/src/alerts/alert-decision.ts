import type { Alert } from '@umbra/api';
import type { withheldAs } from '@umbra/event-store';
import { HttpError, warning, type Basis, type Forecast, type Sentence } from '@umbra/service';

type Withheld = ReturnType<typeof withheldAs>;
export type AlertDecision = Exclude<Alert['status'], 'open'>;

/** Refuses to acknowledge an alert that is decided. */
export function changesStatus(alert: Alert, status: AlertDecision): boolean {
  if (alert.status === status) return false;
  if (status === 'acknowledged' && alert.status !== 'open')
    throw HttpError.of(409, 'status', `The alert is already ${alert.status}.`);
  return true;
}

export function basisOf({ status, history }: Alert): Basis {
  const last = history.at(-1);
  const since = last ? `, since ${last.at}${last.reason ? `, for: ${last.reason}` : '.'}` : '.';
  return { state: history.length, inWords: `The alert is ${status}${since}` };
}

export function forecastDecision(
  alert: Alert,
  status: AlertDecision,
  withheld: Withheld,
): Forecast {
  const basis = basisOf(alert);
  if (!changesStatus(alert, status))
    return { basis, changes: false, consequences: [basis.inWords] };
  const [about, effect] = {
    item: ['item', onItem(status, withheld)] as const,
    examinee: ['the test of', onTest(status)] as const,
    group: [alert.group?.variable, onGroup(status)] as const,
  }[alert.subject];
  return {
    basis,
    changes: true,
    consequences: [
      `The alert on ${about} ${alert.subjectId} in ${alert.program} is marked as ${status}. No score changes.`,
      ['dismissed', 'confirmed'].includes(alert.status) &&
        warning(`This overturns an earlier decision. ${basis.inWords}`),
      status === 'acknowledged' && 'It stays on the overview until it is confirmed or dismissed.',
      effect,
    ],
  };
}

function onItem(status: AlertDecision, withheld: Withheld): Sentence {
  if (withheld === 'retired') return 'The item stays retired.';
  if (withheld) return 'The item stays in quarantine, until you put it back into use.';
  return {
    text: 'The item stays in use, until you quarantine it.',
    warning: status !== 'dismissed',
  };
}

function onTest(status: AlertDecision): Sentence {
  return status === 'dismissed'
    ? 'The test helps to calibrate new items again, unless it has another alert.'
    : 'Its result is still reported, unless you invalidate the test.';
}

function onGroup(status: AlertDecision): Sentence {
  return status === 'dismissed'
    ? 'Only tests that end from now on can raise another alert on this group. The alerts on its tests stay as they are.'
    : "Its members' results are still reported, unless you invalidate their tests. The alerts on those tests stay as they are.";
}
