import { AWAITED_LIMITS } from '../dif.report';
import type { Report } from '../report';
import { hasResult, SampleBuilder, scoreOf, type SampledTest } from '../sample/read-sample';
import { fieldTestFitsOf } from './field-test-fits';
import { itemTablesOf, type ItemTables } from './item-statistics';

/** The technical report's item statistics alone, for an item's page and the field-test table. */
export const itemStatisticsReport: Report<object, ItemTables & { readonly tests: number }> = {
  selection: () => ({ currentRounds: true, limits: AWAITED_LIMITS }),

  async run(taken, { program }) {
    const builder = new SampleBuilder(program);
    const tests: SampledTest[] = [];
    for await (const test of taken) {
      const score = scoreOf(test);
      if (hasResult(score)) tests.push(builder.add(test, score));
    }
    const sample = builder.build();
    const fits = fieldTestFitsOf(sample, tests);
    return {
      tests: tests.length,
      ...itemTablesOf(sample, tests, fits, { options: { fewest: 0 } }),
    };
  },
};
