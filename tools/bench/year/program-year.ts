import type { Output, routes } from '@umbra/api';
import type { DeliveryPlatform } from '@umbra/service-testing';
import { plainNormal, uniforms, type Files } from '@umbra/testing';
import { detail, mean } from '../report';
import { currentFiles, rowsIn } from './files';
import type { Month } from './findings';
import { sit, type Person } from './sitting';
import { BANK, Staff } from './staff';
import { trueItemsIn, writeBatch, type Truth } from './truth';

export const POOLS = ['pool-1', 'pool-2', 'pool-3', 'pool-4'];
const SHARE_OF_RETAKERS = 0.15;
/** Months count from 0. Each incident comes in its pool's second month, and is dealt with at its end. */
const LEAK_MONTH = 4;
const DRIFT = { month: 5, items: 8, by: 0.8 };

/** Twelve months of a program whose pools take turns, with what its examinees and its staff do. */
export class ProgramYear {
  readonly months: Month[] = [];
  readonly promoted: string[] = [];
  /** Those who were tested in an earlier system, with what they saw there. */
  readonly imported: { examineeId: string; itemIds: string[] }[] = [];
  readonly truth: Map<string, Truth>;
  readonly staff: Staff;
  private readonly uniform: () => number;
  /** Those who have had one test. */
  private readonly mayRetake: Person[] = [];
  private people = 0;

  constructor(
    private readonly platform: DeliveryPlatform,
    private readonly bank: Files,
    private readonly testsPerMonth: number,
    private readonly seed: number,
  ) {
    [this.truth, this.staff, this.uniform] = [
      trueItemsIn(bank),
      new Staff(platform),
      uniforms(seed),
    ];
  }

  async run(): Promise<void> {
    for (const program of POOLS) await this.staff.setOpen(program, false);
    await this.importHistory();
    for (let month = 0; month < 12; month++) await this.runMonth(month);
  }

  private async importHistory(): Promise<void> {
    const ids = [...this.truth.keys()];
    for (let k = 0; k < this.testsPerMonth / 2; k++) {
      const person = this.newPerson();
      while (person.seen.size < 40) person.seen.add(ids[Math.floor(this.uniform() * ids.length)]);
      this.mayRetake.push(person);
      this.imported.push({ examineeId: person.id, itemIds: [...person.seen] });
    }
    await this.staff.send('POST', `banks/${BANK}/history`, { examinees: this.imported });
  }

  private async runMonth(month: number): Promise<void> {
    const { staff, truth } = this;
    const program = POOLS[month % POOLS.length];
    const say = (text: string): void => detail(`month ${month + 1}, ${program}: ${text}`);
    if (month % 3 === 0)
      await staff.upload(
        'POST',
        program,
        '/field-test/items',
        writeBatch(this.bank, `Q${month / 3 + 1}`, truth, this.uniform),
      );
    const files = await currentFiles(this.platform, program);
    const leaked = month === LEAK_MONTH ? this.mostSeenNewPassage(files) : [];
    const drifted = month === DRIFT.month ? this.makeItemsHarder(files) : [];

    const from = new Date();
    await this.runTests(month, program, files, leaked);
    if (leaked.length > 0) say(await this.retireLeak(program, leaked));
    if (drifted.length > 0) {
      const updated = await staff.recalibrate(program, from);
      const found = updated.filter((id) => drifted.includes(id)).length;
      say(
        `${drifted.length} items became ${DRIFT.by} harder; the recalibration updated ${found} of them, and ${updated.length - found} others`,
      );
    }
    if (rowsIn(files, 'fieldtest.csv').length > 0) say(await this.review(month, program));
  }

  private async runTests(
    month: number,
    program: string,
    files: Files,
    leaked: readonly string[],
  ): Promise<void> {
    const { staff, truth } = this;
    const idsWith = async (...statuses: string[]): Promise<string[]> =>
      (await staff.bankItems())
        .filter(({ status }) => statuses.includes(status))
        .map(({ itemId }) => itemId);
    const withheld = new Set(await idsWith('retired', 'quarantined'));
    const operational = new Set(rowsIn(files, 'itemattrib.csv').map(({ ID }) => ID));
    const seed = 1e6 * this.seed + 1e4 * (month + 1);
    await staff.setOpen(program, true);
    const tests = await sit(this.platform, {
      program,
      people: this.peopleOfMonth(),
      operational,
      truth,
      leaked,
      seed,
    });
    await staff.setOpen(program, false);
    await staff.awaitConsumers(program);
    this.months.push({
      program,
      files,
      tests,
      withheld,
      dropped: await idsWith('rejected', 'retired'),
    });
  }

  /** The passages that are promoted also go into the next month's pool, so that pools come to share items. */
  private async review(month: number, program: string): Promise<string> {
    const { sentBack, rejected, promoted, collecting } = await this.staff.reviewAndPromote(program);
    for (const id of sentBack)
      this.truth.set(id, { ...(this.truth.get(id) as Truth), miskeyed: false });
    this.promoted.push(...promoted);
    if (month % 3 === 0)
      await this.staff.copyItems(promoted, program, POOLS[(month + 1) % POOLS.length]);
    const lists = Object.entries({
      'sent back': sentBack,
      rejected,
      'still collecting': collecting,
    });
    const others = lists.flatMap(([name, ids]) =>
      ids.length > 0 ? `${name}: ${ids.join(' ')}` : [],
    );
    return [`${promoted.length} items promoted`, ...others].join('; ');
  }

  private async retireLeak(program: string, leaked: readonly string[]): Promise<string> {
    const alerted = await this.staff.itemsWithAlerts(program);
    const reason = 'The passage is on a forum.';
    let programs: string[] = [];
    for (const id of leaked) {
      await this.staff.send('PUT', `programs/${program}/quarantine/${id}`, { reason });
      ({ programs } = await this.staff.send<Output<typeof routes.retireItem>>(
        'PUT',
        `banks/${BANK}/items/${id}/retirement`,
        { reason },
      ));
    }
    const found = leaked.filter((id) => alerted.includes(id)).length;
    return `a passage leaked; ${found} of its ${leaked.length} items raised an alert; retired from ${programs.join(' and ')}`;
  }

  private mostSeenNewPassage(files: Files): string[] {
    const items = rowsIn(files, 'itemattrib.csv').filter(({ ID }) => this.promoted.includes(ID));
    // Only the month after their promotion has used them so far.
    const [top] = this.mostSeenOf(
      items.map(({ ID }) => ID),
      this.months.slice(1, 2),
    );
    const passage = items.find(({ ID }) => ID === top)?.STID;
    return items.filter(({ STID }) => STID === passage).map(({ ID }) => ID);
  }

  private makeItemsHarder(files: Files): string[] {
    const ids = rowsIn(files, 'itemattrib.csv').flatMap(({ ID }) =>
      this.promoted.includes(ID) ? [] : ID,
    );
    const drifted = this.mostSeenOf(ids, this.months).slice(0, DRIFT.items);
    for (const id of drifted) {
      const item = this.truth.get(id) as Truth;
      this.truth.set(id, { ...item, b: item.b.map((step) => step + DRIFT.by) });
    }
    return drifted;
  }

  private mostSeenOf(ids: readonly string[], months: readonly Month[]): string[] {
    const tests = months.flatMap((month) => month.tests);
    const rates = new Map(
      ids.map((id) => [id, mean(tests.map(({ itemIds }) => Number(itemIds.includes(id))))]),
    );
    return ids.toSorted((x, y) => (rates.get(y) ?? 0) - (rates.get(x) ?? 0));
  }

  private peopleOfMonth(): Person[] {
    const newcomers: Person[] = [];
    const people = Array.from({ length: this.testsPerMonth }, () => {
      if (this.uniform() < SHARE_OF_RETAKERS)
        return this.mayRetake.splice(Math.floor(this.uniform() * this.mayRetake.length), 1)[0];
      newcomers.push(this.newPerson());
      return newcomers[newcomers.length - 1];
    });
    this.mayRetake.push(...newcomers);
    return people;
  }

  /** The population is not the program's prior, as real ones are not. */
  private newPerson(): Person {
    return {
      id: `candidate-${++this.people}`,
      theta: 0.3 + 1.1 * plainNormal(this.uniform),
      seen: new Set(),
    };
  }
}
