import type { GroupAlert } from '@umbra/event-store';
import type { Group } from '@umbra/forensics';
import type { TakenTest } from '@umbra/scoring';

/** What has become of the alerts that a program's groups have had. */
export class GroupDecisions {
  private readonly standing = new Set<string>();
  private readonly dismissedAt = new Map<string, Date>();

  /** A dismissal from before `from`, when the first screened test started, is of no concern. */
  constructor(alerts: readonly GroupAlert[], from: Date | null) {
    for (const { dismissedAt, ...group } of alerts) {
      const key = keyOf(group);
      if (!dismissedAt) this.standing.add(key);
      else if (from && dismissedAt > (this.dismissedAt.get(key) ?? from))
        this.dismissedAt.set(key, dismissedAt);
    }
    for (const key of this.standing) this.dismissedAt.delete(key);
  }

  get hasDismissals(): boolean {
    return this.dismissedAt.size > 0;
  }

  of(group: Group): 'standing' | 'dismissed' | 'none' {
    if (this.standing.has(keyOf(group))) return 'standing';
    return this.dismissedAt.has(keyOf(group)) ? 'dismissed' : 'none';
  }

  /** Whether the test had ended when staff dismissed the alert on one of its groups. */
  wasDismissed({ groups = {}, endedAt }: TakenTest): boolean {
    return Object.entries(groups).some(([variable, label]) => {
      const dismissedAt = this.dismissedAt.get(keyOf({ variable, label }));
      return dismissedAt && endedAt && endedAt <= dismissedAt;
    });
  }
}

/** A variable's name cannot hold "=". */
export function keyOf({ variable, label }: Group): string {
  return `${variable}=${label}`;
}
