import type { Quarantine, Retirements } from '@umbra/event-store';
import { streams, type EventData, type NewEvent } from '@umbra/events';
import { groupedBy } from '@umbra/tables';
import type { ProgramHistory } from './program-history';

export interface ProgramState {
  readonly id: string;
  readonly history: ProgramHistory;
  readonly quarantine: Quarantine;
  /** Whether any of its versions has the item. */
  readonly hasItem: (itemId: string) => boolean;
}

/** The programs that share a quarantine. Without a bank, `id` is null and there is one. */
export interface BankState {
  readonly id: string | null;
  /** The ids of the bank's programs as they were read. `programs` may add one that is joining. */
  readonly members: readonly string[];
  readonly programs: readonly ProgramState[];
  readonly retirements: Retirements;
}

export interface PlannedEvent {
  /** Empty for an event that belongs to no program. */
  readonly program: string;
  readonly stream: string;
  readonly event: NewEvent;
}

export function programIn({ programs }: BankState, id: string): ProgramState {
  const found = programs.find((program) => program.id === id);
  if (!found) throw new Error(`The program "${id}" is not in this bank.`);
  return found;
}

export function othersIn({ programs }: BankState, program: string): ProgramState[] {
  return programs.filter(({ id }) => id !== program);
}

/** The program in which each of the bank's quarantines was decided, by item. */
function quarantineOrigins({ programs }: BankState): Map<string, string> {
  return new Map(
    programs.flatMap(({ id, quarantine }) =>
      [...quarantine.quarantined.values()].map(
        ({ itemId, origin }) => [itemId, origin ?? id] as const,
      ),
    ),
  );
}

/** The items that are in quarantine or retired, anywhere in the bank. */
export function withheldItems(bank: BankState): string[] {
  return [...new Set([...quarantineOrigins(bank).keys(), ...bank.retirements.items.keys()])];
}

/** Carries a decision to each of these programs, for those of the items that it changes there. */
export function applyingDecision(
  programs: readonly ProgramState[],
  { itemIds, decision, origin }: EventData<'BankDecisionApplied'>,
): PlannedEvent[] {
  return programs.flatMap(({ id, quarantine: { quarantined, retired }, hasItem }) => {
    const changes = {
      quarantined: (itemId: string) => hasItem(itemId) && !quarantined.has(itemId),
      released: (itemId: string) => quarantined.has(itemId),
      retired: (itemId: string) => hasItem(itemId) && !retired.has(itemId),
      'retirement-lifted': (itemId: string) => retired.has(itemId),
    }[decision];
    const data = { itemIds: itemIds.filter(changes), decision, origin };
    const event = { type: 'BankDecisionApplied', data } as const;
    return data.itemIds.length > 0 ? { program: id, stream: streams.quarantine(id), event } : [];
  });
}

/** Gives each program the bank's decisions that it lacks, as when it joins, or gets further items. */
export function applyingAllDecisions(bank: BankState): PlannedEvent[] {
  const { programs, retirements } = bank;
  const byOrigin = groupedBy([...quarantineOrigins(bank)], ([, origin]) => origin);
  const retiredElsewhere = programs
    .flatMap(({ quarantine }) => [...quarantine.retired])
    .filter((itemId) => !retirements.items.has(itemId));
  const decisions: EventData<'BankDecisionApplied'>[] = [
    ...[...byOrigin].map(([origin, entries]) => ({
      itemIds: entries.map(([itemId]) => itemId),
      decision: 'quarantined' as const,
      origin,
    })),
    { itemIds: [...retirements.items.keys()], decision: 'retired' },
    { itemIds: retiredElsewhere, decision: 'retirement-lifted' },
  ];
  return decisions.flatMap((decision) => applyingDecision(programs, decision));
}
