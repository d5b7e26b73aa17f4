import type { PlainItem } from '@umbra/testing';
import type { Design } from './designs';
import type { Dice } from './dice';

// What the manual says that Umbra knows. Only the choice of items and the parameters of promoted
// and recalibrated items are taken from Umbra's answers.

export type Status = 'active' | 'completed' | 'abandoned';

export interface Version {
  readonly number: number;
  /** The operational items. */
  readonly items: Readonly<Record<string, PlainItem>>;
  /** The newest version and the current one, when it was published. */
  readonly follows: readonly Version[];
  /** The version that a recalibration made it from. */
  readonly recalibratedFrom?: Version;
}

export interface Correction {
  readonly itemId: string;
  readonly action: 'drop' | 'credit' | 'rescore' | 'rekey' | 'restore';
  /** It exchanges the two lowest scores. */
  readonly exchangesScores: boolean;
  readonly key?: readonly string[];
  readonly parameters?: Partial<PlainItem>;
  /** The versions that had been published when it was ordered. */
  readonly versions: readonly Version[];
  /** The item as staff then knew it. */
  readonly item: PlainItem | undefined;
  /** With `startedBefore`, the tests that had started. */
  readonly onlyFor?: readonly Test[];
}

export interface Program {
  readonly id: string;
  readonly design: Design;
  readonly versions: Version[];
  current: Version;
  isOpen: boolean;
  readonly corrections: Correction[];
  /** The programs of a bank have the same two sets. */
  readonly quarantined: Set<string>;
  readonly retired: Set<string>;
  /** The items of all its versions. */
  readonly itemIds: Set<string>;
  /** The newest decision on each round of a field-test item. */
  readonly reviews: Map<string, { readonly decision: string; readonly reason: string }>;
  /** The cursor at which its webhook was removed. */
  webhookRemovedAt: string | null;
}

export interface Person {
  readonly id: string;
  isErased: boolean;
  /** What they saw in an earlier system, by bank. An erasure leaves the items these views. */
  readonly imported: Map<string, Set<string>>;
}

export interface Placed {
  readonly position: number;
  readonly itemId: string;
}

export interface Estimate {
  readonly theta: number;
  readonly se: number;
}

/** How a test stands. Every way to read a test is brought into this form. */
export interface Outcome {
  readonly status: Status;
  readonly answered: number;
  readonly invalidated: boolean;
  readonly result: (Estimate & { readonly provisional: boolean; readonly level?: string }) | null;
  readonly noScoreReason: string | null;
  /** Of an abandoned test, from its answers alone. */
  readonly estimate: Estimate | null;
}

export interface FeedEntry extends Outcome {
  readonly revision: number;
  readonly cause: string;
}

export interface Answer {
  readonly itemId: string;
  /** It counts from 0, and is null while it is pending. */
  score: number | null;
  /** Present once the score has been set or changed later. */
  sentScore?: number | null;
  readonly option?: string;
  /** It was sent without a score. */
  readonly isScoredByKey?: boolean;
}

export interface Test {
  readonly id: string;
  readonly program: Program;
  readonly version: Version;
  readonly person: Person;
  readonly prior: { readonly mean: number; readonly sd: number };
  readonly isLabelled: boolean;
  /** The items that it may not have, because the person had seen them before it started. */
  readonly forbidden: ReadonlySet<string>;
  /** The same for its reopening. A later quarantine or replacement may force one of these. */
  readonly avoided: Set<string>;
  status: Status;
  isPaused: boolean;
  /** Of its pause, while it is paused. */
  pause?: { readonly reason: string; readonly withRoom: boolean };
  isInvalidated: boolean;
  /** By position. */
  readonly answers: Map<number, Answer>;
  /** The items that may be answered now, and the answers that may still change. */
  open: readonly Placed[];
  saved: readonly Placed[];
  readonly shown: Set<string>;
  /** What it had shown when it last ended. */
  readonly viewed: Set<string>;
  /** Saved answers at its end led to further items, which count as viewed, and which no answer names. */
  hasUnnamedViews?: boolean;
  /** The unanswered items that count as wrong. */
  missing: readonly string[];
  /** What the results feed must hold for it. */
  readonly feed: FeedEntry[];
  battery?: BatterySession;
  section?: string;
}

export interface BatterySession {
  readonly id: string;
  readonly person: Person;
  readonly subtests: Test[];
  wasEnded: boolean;
}

export class Model {
  readonly programs: Program[] = [];
  readonly people: Person[] = [];
  readonly tests: Test[] = [];
  readonly batterySessions: BatterySession[] = [];
  readonly sections: { readonly id: string; readonly program: Program; hasEnded: boolean }[] = [];
  readonly keyIds: string[] = [];
  readonly staffActions: { readonly action: string; readonly reason: string | null }[] = [];

  /** Someone new, or now and then someone who has been here before. */
  person(dice: Dice): Person {
    const known = dice.recent(this.people.filter(({ isErased }) => !isErased));
    return known && dice.chance(0.3) ? known : this.newPerson();
  }

  newPerson(): Person {
    this.people.push({
      id: `person-${1000 + this.people.length}`,
      isErased: false,
      imported: new Map(),
    });
    return this.people[this.people.length - 1];
  }

  /** A reason, which often names someone. */
  reason(dice: Dice): string {
    const named = dice.recent(this.people.filter(({ isErased }) => !isErased));
    return named && dice.chance(0.6) ? `It concerns ${named.id}.` : 'As agreed.';
  }

  /** A reason as it reads after the erasures so far. */
  asStored(reason: string): string {
    return this.people.reduce(
      (text, { id, isErased }) => (isErased ? text.replace(id, '[erased]') : text),
      reason,
    );
  }

  /** An erasure makes a person new again. */
  testsOf(person: Person, program: Program): Test[] {
    return person.isErased
      ? []
      : this.tests.filter((test) => test.person === person && test.program === program);
  }

  /** The program, and the others of its bank. */
  sharingWith(program: Program): Program[] {
    const { bank } = program.design;
    return bank ? this.programsOf(bank) : [program];
  }

  programsOf(bank: string): Program[] {
    return this.programs.filter(({ design }) => design.bank === bank);
  }

  banks(): string[] {
    return [...new Set(this.programs.flatMap(({ design }) => design.bank ?? []))];
  }

  /** What the person has seen in the program, elsewhere in its bank, and in an earlier system. */
  seenBy(person: Person, program: Program): string[] {
    if (person.isErased) return [];
    const tests = this.sharingWith(program).flatMap((one) => this.testsOf(person, one));
    const imported = person.imported.get(program.design.bank ?? '') ?? [];
    return [...new Set([...tests.flatMap(({ shown }) => [...shown]), ...imported])];
  }

  /** Mostly a test that fits the command, and now and then any, which should be refused. */
  test(dice: Dice, fits: (test: Test) => unknown = () => true): Test | undefined {
    return dice.recent(dice.chance(0.88) ? this.tests.filter(fits) : this.tests);
  }
}

export function isActive({ status }: Test): boolean {
  return status === 'active';
}

/** The items that no test of the program may get. */
export function withheldFrom({ quarantined, retired }: Program): string[] {
  return [...new Set([...quarantined, ...retired])];
}

/** A field-test item has two scores. */
export function highestScore({ version }: Test, itemId: string): number {
  return itemId in version.items ? version.items[itemId].b.length : 1;
}

export function operationalAnswers({ answers, version }: Test): Answer[] {
  return [...answers.values()].filter(({ itemId }) => itemId in version.items);
}

/** Letter case does not matter. */
export function scoreByKey(key: readonly string[], option: string): number {
  return Number(key.some((right) => right.toLowerCase() === option.toLowerCase()));
}
