import { WRONG_KEY_Z, type TechnicalReport } from '@umbra/reports';
import { figureBlock, only, tableBlock, type Chapter } from '../blocks';
import { chartOf } from '../chart';
import { percent } from '../format';
import { markup, type Content } from '../html';
import { itemsWithOptions, optionName, optionsTable } from '../tables/options';

const BANDS = `Examinees are put in up to five bands of equal size, by their ability on the test's other items. Band 1 is the least able. An omitted answer has no option, and is not counted.`;
/** Further items with a likely wrong key are only listed. */
const MOST_CHARTS = 20;

/** The items whose key is likely wrong, each with its chart. */
export function wrongKeysBlock(report: TechnicalReport): Content {
  const flagged = itemsWithOptions(report).filter(({ likelyKey }) => likelyKey);
  return figureBlock(
    {
      title: 'Items whose key is likely wrong',
      method: `The ablest band prefers another option to the key, those who choose it are abler, and its correlation with ability or its lead in that band is ${WRONG_KEY_Z} standard errors or more. ${BANDS}`,
      file: 'options.csv',
    },
    flagged.map(({ id, role, options }, k) => [
      markup`<p><b>${id}</b>${role === 'field-test' && ' (field test)'}. ${options?.preferred?.message}</p>`,
      k < MOST_CHARTS &&
        chartOf({
          label: `The share of each option of item ${id}, by ability.`,
          size: [330, 170],
          x: { title: 'Ability' },
          y: {
            title: 'Share',
            including: [0, 1],
            format: (share) => percent(share).replace('.0', ''),
          },
          series: (options?.rows ?? []).map((row) => ({
            name: `${optionName(row)}${row.isKey ? ' (key)' : ''}`,
            points: row.shares.map((y, band) => ({ x: options?.bands[band].theta ?? 0, y })),
          })),
        }),
    ]),
  );
}

export function optionsChapter(report: TechnicalReport): Chapter | null {
  const table = optionsTable(report);
  if (table.rows.length === 0) return null;
  const method = `The share that chose each option, and the correlation between choosing it and ability. A key's share should rise from band to band, and a distractor's should fall. ${BANDS} An item needs ${report.options.minGroupSize} responses, and so does each band.`;
  const blockOf = (title: string, wanted: string): Content =>
    tableBlock(
      { title, method, file: 'options.csv' },
      only(table, ({ role }) => role === wanted),
    );
  return {
    title: 'Appendix: options by ability',
    isAppendix: true,
    content: [blockOf('Scored items', 'operational'), blockOf('Field-test items', 'field-test')],
  };
}
