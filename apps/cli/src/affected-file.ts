import { scoreWithout, type ItemFinding } from '@umbra/forensics';
import type { PoolGrid } from '@umbra/irt';
import { scoringMethodOf, type Program } from '@umbra/program';
import type { LoggedTest } from '@umbra/response-log';
import { recordedResponses } from '@umbra/scoring';
import type { Cell } from '@umbra/tables';

/**
 * For each item with an alert, the examinees who got it after its change point, each scored with
 * and without it.
 */
export function* affectedRows(
  program: Program,
  grid: PoolGrid,
  examinees: readonly LoggedTest[],
  findings: readonly ItemFinding[],
): Generator<Cell[][]> {
  yield [
    'item_id,examinee_id,score,theta,se,theta_without,se_without,theta_without_all,se_without_all'.split(
      ',',
    ),
  ];
  const flagged = findings.map(({ itemId }) => program.itemIds.indexOf(itemId));
  const whole = new Map<LoggedTest, Cell[][]>();
  for (const [k, { itemId, since }] of findings.entries()) {
    yield examinees.slice(since.tests).flatMap((examinee) => {
      const responses = recordedResponses(examinee);
      const response = responses.find(({ item }) => item === flagged[k]);
      if (!response) return [];
      const scoring = scoringMethodOf(program, 'final', examinee.prior);
      const without = (items: readonly number[]): Cell[] => {
        const estimate = scoreWithout(grid, responses, scoring, items);
        return [estimate?.theta ?? null, estimate?.se ?? null];
      };
      const [original, clean] = whole.get(examinee) ?? [without([]), without(flagged)];
      whole.set(examinee, [original, clean]);
      return [
        [
          itemId,
          examinee.examineeId,
          response.score + program.settings.lowestScore,
          ...original,
          ...without([flagged[k]]),
          ...clean,
        ],
      ];
    });
  }
}
