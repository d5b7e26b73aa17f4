import { streams } from '@umbra/events';
import type { Sentence } from '@umbra/service';
import { applyingAllDecisions, type BankState, type PlannedEvent } from './bank-state';
import type { VersionContent } from './version-changes';

/** A program's bank before and after a version is published or made current. */
export interface BankChange {
  readonly from: string | null;
  readonly to: BankState;
}

export function bankNamedBy({ settings }: Pick<VersionContent, 'settings'>): string | null {
  return typeof settings.bank === 'string' ? settings.bank : null;
}

/** What follows for the bank, and for the program's quarantine, from a version with these items. */
export function eventsOfBankChange(
  { from, to }: BankChange,
  program: string,
  { version, itemIds, fieldTest = [] }: VersionContent & { readonly version: number },
): PlannedEvent[] {
  const added = new Set([...itemIds, ...fieldTest.map(({ itemId }) => itemId)]);
  const programs = to.programs.map((one) =>
    one.id === program
      ? { ...one, hasItem: (id: string) => added.has(id) || one.hasItem(id) }
      : one,
  );
  const event = { type: 'BankMembershipSet', data: { bank: to.id, version } } as const;
  return [
    ...(from === to.id ? [] : [{ program, stream: streams.bankMembership(program), event }]),
    ...applyingAllDecisions({ ...to, programs }),
  ];
}

export function describeBankChange(
  { from, to }: BankChange,
  program: string,
  content: VersionContent,
): Sentence {
  if (to.id === null) return false;
  if (from !== to.id)
    return `${program} joins the bank ${to.id}, whose programs share what test takers have seen, the quarantine and retirements.`;
  return (
    bankNamedBy(content) !== to.id &&
    `${program} stays in the bank ${to.id}, though this version does not name it.`
  );
}
