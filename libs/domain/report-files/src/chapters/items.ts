import {
  FEWEST_FOR_FIT,
  FLAG_LIMITS,
  type ItemStatistics,
  type TechnicalReport,
} from '@umbra/reports';
import { counted } from '@umbra/tables';
import { galleryBlock, only, tableBlock, without, type Chapter } from '../blocks';
import { chartOf } from '../chart';
import type { Table } from '../columns';
import { fixed, percent, whole } from '../format';
import { markup, type Content } from '../html';
import { isOverall } from '../tables/groups';
import { difSummaryTable, difTable, itemsTable, type ItemRow } from '../tables/items';
import { wrongKeysBlock } from './options';

const ITEM_METHOD = `The mean score and the correlation with the ability estimate describe those who were given the item. An adaptive test gives it to a narrow range of ability, so both say less than on a fixed form. Infit and outfit are mean squares at the ability estimate, where 1 is expected. They run a little under 1, since the item helped to make that estimate. Fit p is from a Lagrange multiplier test, which holds in adaptive tests and needs ${FEWEST_FOR_FIT} responses. RMSD is the distance between the observed and the expected curve, as a share of the score range. DIF is the worst class in any comparison.`;

const FLAG_METHOD = `Misfit: p is under ${FLAG_LIMITS.fitP}, and RMSD over ${FLAG_LIMITS.rmsd}. With very many responses even a slight misfit fails the test, so both are needed. Low correlation: its whole interval lies under ${FLAG_LIMITS.correlation}. Corrected: staff dropped, credited or rescored the item, and those responses are left out of its statistics.`;

function overallItems(report: TechnicalReport, role: 'operational' | 'field-test'): Table<ItemRow> {
  return without(only(itemsTable(report, role), isOverall), 'group');
}

function fitInWords({ items }: TechnicalReport): Content {
  const tested = items.filter(({ fitP }) => fitP !== null);
  const failing = tested.filter(({ fitP }) => Number(fitP) < FLAG_LIMITS.fitP).length;
  const flagged = items.filter(({ flags }) => flags.length > 0).length;
  const given = `Examinees were given ${counted(items.length, 'scored item')}.`;
  if (tested.length === 0)
    return markup`<p>${given} None has enough responses for a test of fit.</p>`;
  return markup`<p>${given} Of the ${whole(tested.length)} with enough responses for a test of fit,
    ${whole(failing)} (${percent(failing / tested.length)}) ${failing === 1 ? 'fails' : 'fail'} it at the ${100 * FLAG_LIMITS.fitP}% level,
    where chance alone would fail about ${fixed(1)(FLAG_LIMITS.fitP * tested.length)}.
    The report flags ${flagged === 0 ? 'no item' : counted(flagged, 'item')} for review. The appendices have every item's statistics and curve.</p>`;
}

export function itemsChapter(report: TechnicalReport): Chapter {
  return {
    title: 'Item quality and fairness',
    content: [
      fitInWords(report),
      tableBlock(
        {
          title: 'Items that are flagged, or were corrected',
          method: FLAG_METHOD,
          file: 'items.csv',
        },
        only(
          overallItems(report, 'operational'),
          ({ flags, corrected }) => flags.length + corrected > 0,
        ),
      ),
      wrongKeysBlock(report),
      tableBlock(
        {
          title: 'Differential item functioning (DIF)',
          method:
            'The number of items in each ETS class, by the Mantel-Haenszel method. Examinees are matched on their ability estimates, since the number correct of adaptive tests cannot be compared. DIF is a reason for a panel to read an item, and no proof of bias.',
          file: 'dif-summary.csv',
        },
        difSummaryTable(report),
      ) ??
        markup`<p>No two groups were large enough to compare, so differential item functioning (DIF) is not reported.</p>`,
      tableBlock(
        {
          title: 'Items with large DIF (class C)',
          method:
            'MH D-DIF is on the ETS delta scale. It is negative if the item is harder for the focal group, at equal ability.',
          file: 'dif.csv',
        },
        only(difTable(report), ({ etsClass }) => etsClass === 'C'),
      ),
    ],
  };
}

export function itemTablesChapter(report: TechnicalReport): Chapter {
  return {
    title: 'Appendix: statistics of each item',
    isAppendix: true,
    content: [
      tableBlock(
        {
          title: 'Scored items',
          method: `${ITEM_METHOD} The file also has each group.`,
          file: 'items.csv',
        },
        overallItems(report, 'operational'),
      ),
      tableBlock(
        {
          title: 'Field-test items',
          method:
            "These count towards no score. Their parameters are estimated from this report's tests, and the test of fit allows for that. Otherwise the methods are the same.",
          file: 'field-test-items.csv',
        },
        overallItems(report, 'field-test'),
      ),
    ],
  };
}

function pictureOf({
  id,
  n,
  curve = [],
  flags,
  lowestScore,
  highestScore,
}: ItemStatistics): [Content, Content] {
  const ends = [lowestScore, highestScore];
  return [
    markup`<b>${id}</b> n = ${whole(n)}${flags.includes('misfit') && markup` <mark>misfit</mark>`}`,
    chartOf({
      label: `The observed and the expected score on item ${id}, by ability.`,
      size: [112, 72],
      x: {},
      y: { including: ends, ticks: ends },
      series: [
        { points: curve.map(({ theta, expected }) => ({ x: theta, y: expected })), draw: 'line' },
        {
          points: curve.map((point) => ({
            x: point.theta,
            y: point.observed,
            interval: point.observedInterval,
          })),
          draw: 'dots',
        },
      ],
    }),
  ];
}

export function curvesChapter({ items, fieldTestItems }: TechnicalReport): Chapter | null {
  const [scored, fieldTest] = [items, fieldTestItems].map((list) =>
    list.filter(({ curve }) => curve).map(pictureOf),
  );
  if (scored.length + fieldTest.length === 0) return null;
  const method = `The line is the score that the item's parameters lead one to expect, by ability. The dots are the observed mean scores, with their intervals. Each response is shared among the bands of ability by its examinee's posterior. An item needs ${FEWEST_FOR_FIT} responses.`;
  return {
    title: 'Appendix: observed and expected curves',
    isAppendix: true,
    content: [
      galleryBlock({ title: 'Scored items', method, file: 'item-curves.csv' }, scored),
      galleryBlock({ title: 'Field-test items', method, file: 'item-curves.csv' }, fieldTest),
    ],
  };
}
