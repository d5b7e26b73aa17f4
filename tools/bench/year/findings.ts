import { Checker, fieldTestSetFaults, type Files, type ItemRow } from '@umbra/testing';
import { detail, mean, report } from '../report';
import { rowsIn } from './files';
import type { SatTest } from './sitting';

export interface Month {
  readonly program: string;
  readonly files: Files;
  readonly tests: readonly SatTest[];
  /** The items that were out of use in the bank when the month began. */
  readonly withheld: ReadonlySet<string>;
  /** The field-test items that had been dropped by its end. */
  readonly dropped: readonly string[];
}

/** How far the reported scores lie above those that the true parameters give for the same answers. */
function scaleDriftIn({ tests }: Month): number {
  return mean(tests.map(({ reported, underTruth }) => reported - underTruth));
}

export function reportChecker(months: readonly Month[], fieldTestCount: number): void {
  const faults = months.flatMap(({ files, tests, withheld, dropped }) => {
    const checker = new Checker(files);
    const [operational, fieldTest] = ['itemattrib.csv', 'fieldtest.csv'].map((name) =>
      rowsIn(files, name).map(({ ID, STID }): ItemRow => ({ ID, STID })),
    );
    const rules = { operational, fieldTest, count: fieldTestCount, mayLack: dropped };
    return tests.flatMap(({ person, itemIds }) => {
      const found = [
        ...checker.broken(itemIds.filter((id) => !fieldTest.some(({ ID }) => ID === id))),
        ...fieldTestSetFaults(itemIds, rules),
        ...itemIds.filter((id) => withheld.has(id)).map((id) => `${id} is out of use`),
      ];
      return found.length > 0 ? `${person.id}: ${found.join(', ')}` : [];
    });
  });
  const tests = months.flatMap((month) => month.tests).length;
  report(
    `${tests - faults.length} of ${tests} tests pass the independent checker`,
    'all',
    faults.length === 0,
  );
  faults.slice(0, 10).forEach(detail);
}

export function reportRetakers(months: readonly Month[]): void {
  const retakes = months.flatMap(({ files, tests }) => {
    const ids = [...rowsIn(files, 'itemattrib.csv'), ...rowsIn(files, 'fieldtest.csv')].map(
      ({ ID }) => ID,
    );
    return tests
      .filter(({ seenBefore }) => seenBefore.size > 0)
      .map(({ itemIds, seenBefore }) => ({
        atRisk: ids.some((id) => seenBefore.has(id)),
        repeats: itemIds.some((id) => seenBefore.has(id)),
      }));
  });
  const [atRisk, repeats] = [
    retakes.filter((one) => one.atRisk),
    retakes.filter((one) => one.repeats),
  ];
  report(
    `${repeats.length} of ${retakes.length} retakes repeat an item; ${atRisk.length} were in a pool that had one`,
    'none',
    repeats.length === 0 && atRisk.length > 0,
  );
}

/** The last rotation shows where the year has left each pool. */
export function reportScale(months: readonly Month[], pools: number): void {
  const signed = (value: number): string => `${value < 0 ? '' : '+'}${value.toFixed(3)}`;
  const drifts = months.map(scaleDriftIn);
  const atEnd = drifts.slice(-pools);
  report(
    `the scale has drifted by ${atEnd.map(signed).join(', ')} in the last month of each pool`,
    'under 0.03',
    atEnd.every((drift) => Math.abs(drift) < 0.03),
  );
  detail(`by month: ${drifts.map(signed).join(' ')}`);
  const [first, last] = [months.slice(0, pools), months.slice(-pools)].map((rotation) => {
    const errors = rotation.flatMap(({ tests }) =>
      tests.map(({ reported, person }) => reported - person.theta),
    );
    return {
      bias: mean(errors),
      variance: mean(errors.map((error) => error ** 2)) / errors.length,
    };
  });
  const se = Math.sqrt(first.variance + last.variance).toFixed(3);
  detail(
    `against the true abilities, the mean error changed by ${signed(last.bias - first.bias)} (SE ${se}) from the first rotation to the last`,
  );
}
