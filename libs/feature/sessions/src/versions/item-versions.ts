import type { ProgramEventSummary } from '@umbra/event-store';
import type { ItemVersion } from '@umbra/session-record';

/**
 * Follows an item through a program's versions. A version comes down from the one before it, and
 * from the one that was current, or about to be, when it was published.
 */
export function itemVersionsOf(
  events: readonly ProgramEventSummary[],
  parameterKeys: ReadonlyMap<number, string>,
): ItemVersion[] {
  const found = new Map<number, ItemVersion>();
  // The last of these is current. When its warm-up fails, the one before it is again.
  let chosen: number[] = [];
  for (const event of events) {
    const { type, version } = event;
    if (type === 'CurrentVersionSet') chosen = [version];
    if (type === 'ProgramWarmUpFailed') chosen = chosen.filter((other) => other !== version);
    if (event.type !== 'ProgramPublished') continue;

    const parameterKey = parameterKeys.get(version);
    if (parameterKey !== undefined) {
      const inherited = [version - 1, ...chosen.slice(-1)].flatMap((number) => {
        const earlier = found.get(number);
        return earlier?.parameterKey === parameterKey ? earlier : [];
      });
      const base = event.recalibration && found.get(event.recalibration.baseVersion);
      const recalibratedFrom = new Set([
        ...inherited.flatMap((earlier) => earlier.recalibratedFrom ?? []),
        ...(base && base.parameterKey !== parameterKey
          ? [base, ...(base.recalibratedFrom ?? [])]
          : []),
      ]);
      found.set(version, {
        version,
        parameterKey,
        unchangedSince: Math.min(version, ...inherited.map((earlier) => earlier.unchangedSince)),
        recalibratedFrom: [...recalibratedFrom],
      });
    }
    if (!event.standby) chosen.push(version);
  }
  return [...found.values()];
}
