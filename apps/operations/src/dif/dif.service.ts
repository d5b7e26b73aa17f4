import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import type { DifComparison } from '@umbra/dif';
import { ReportsService } from '../reports/reports.service';

/** Reports differential item functioning between the groups that sessions were labelled with. */
@Injectable()
export class DifService {
  constructor(private readonly reports: ReportsService) {}

  /** Each of `referenceGroups` is written as variable=label. */
  report(
    program: string,
    referenceGroups: readonly string[] = [],
  ): Promise<Output<typeof routes.getDif>> {
    return this.reports.resultOf({
      program,
      name: 'dif',
      options: { referenceGroup: referenceGroups },
    });
  }

  /** The comparisons of class C that these items had in their field test. */
  async classC(program: string, itemIds: readonly string[]): Promise<DifComparison[]> {
    const wanted = new Set(itemIds);
    return (await this.report(program)).comparisons.filter(
      ({ itemId, role, etsClass }) =>
        etsClass === 'C' && role === 'field-test' && wanted.has(itemId),
    );
  }
}
