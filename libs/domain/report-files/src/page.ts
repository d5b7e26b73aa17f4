import type { Interval, TechnicalReport } from '@umbra/reports';
import { tableBlock, type Chapter } from './blocks';
import { basisChapter } from './chapters/basis';
import { curvesChapter, itemsChapter, itemTablesChapter } from './chapters/items';
import { monthsChapter } from './chapters/months';
import { optionsChapter } from './chapters/options';
import { classificationChapter, reliabilityChapter, scoresChapter } from './chapters/scores';
import { deliveryChapter, lengthsChapter, testsChapter } from './chapters/tests';
import { withInterval } from './columns';
import { fixed, percent, scoreFormatOf, unitNameOf, whole, type Format } from './format';
import { markup, type Content } from './html';
import { STYLE } from './style';
import { summaryTable } from './tables/scores';
import { shareOfAll } from './tables/tests';

/** Where a report came from, so that someone can make it again. */
export interface Provenance {
  readonly program: string;
  /** Such as "the log responses.csv". */
  readonly source: string;
  /** Of Umbra. */
  readonly release: string;
}

/** The source of a report on a running program. `asOf` is when its tests were read, as an ISO time in UTC. */
export function liveSourceOf(asOf: string): string {
  return `the program's live tests, as they stood on ${asOf.slice(0, 10)} at ${asOf.slice(11, 16)} UTC`;
}

const CHAPTERS = [
  ...[testsChapter, scoresChapter, lengthsChapter, reliabilityChapter, classificationChapter],
  ...[deliveryChapter, itemsChapter, monthsChapter, basisChapter, itemTablesChapter, curvesChapter],
  optionsChapter,
];
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/** Makes report.html. It has no script, and needs no other file. */
export function reportPageOf(
  report: TechnicalReport,
  { program, source, release }: Provenance,
): string {
  const chapters = (report.tests > 0 ? CHAPTERS : [testsChapter])
    .map((chapterOf): Chapter | null => chapterOf(report))
    .filter((chapter) => chapter !== null);
  return markup`<!doctype html>
    <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
    <meta http-equiv="Content-Security-Policy" content="${POLICY}">
    <title>Technical report: ${program}</title><link rel="icon" href="data:,"><style>${STYLE}</style></head>
    <body><header><h1>Technical report: ${program}</h1>
    <p>${periodInWords(report)} Made by Umbra ${release} from ${source}.</p></header>
    <main><h2>Summary</h2>${summaryOf(report)}
    <nav aria-label="Contents"><h2>Contents</h2><ol>${chapters.map(({ title }, k) => markup`<li><a href="#chapter-${k + 1}">${title}</a>`)}</ol></nav>
    ${chapters.map(
      ({ title, content, isAppendix }, k) =>
        markup`<section id="chapter-${k + 1}"${isAppendix && markup` class="appendix"`}><h2>${title}</h2>${content}</section>\n`,
    )}</main></body></html>
  `.text;
}

function periodInWords({ options: { from, to }, firstDay, lastDay }: TechnicalReport): string {
  const asked = [from && `from ${from}`, to && `up to ${to}`].filter(Boolean).join(' ');
  const days = firstDay === lastDay ? `on ${firstDay}` : `between ${firstDay} and ${lastDay}`;
  return [asked && `The period runs ${asked}.`, firstDay && `The tests started ${days} (UTC).`]
    .filter(Boolean)
    .join(' ');
}

function summaryOf(report: TechnicalReport): Content {
  const { classification: levels, pool, notes } = report;
  const tile = (
    name: string,
    value: number | null,
    interval: Interval | null,
    format: Format,
  ): Content =>
    value !== null &&
    markup`<div><dt>${name}</dt><dd>${withInterval(value, interval, format)}</dd></div>`;
  return [
    markup`<dl class="tiles">${[
      tile('Tests', report.tests, null, whole),
      tile('Marginal reliability', report.reliability, report.reliabilityInterval, fixed(3)),
      tile('Mean standard error', report.meanSe, report.meanSeInterval, scoreFormatOf(report)),
      tile('Classification accuracy', levels.accuracy, levels.accuracyInterval, percent),
      tile('Classification consistency', levels.consistency, levels.consistencyInterval, percent),
      tile('Met the blueprint', pool.completeTests || null, null, (all) =>
        shareOfAll(pool.meetingBlueprint, all),
      ),
    ]}</dl>`,
    notes.length > 0 && markup`<ul class="notes">${notes.map((note) => markup`<li>${note}`)}</ul>`,
    report.tests > 0 &&
      tableBlock(
        {
          title: 'Who tested, and the headline figures',
          method: `Scores and standard errors are ${unitNameOf(report).toLowerCase()}s. Brackets hold 95% intervals, here and throughout.${report.cuts.length > 0 ? ' Accuracy and consistency are over all levels.' : ''} The chapters give each method.`,
          file: 'summary.csv',
        },
        summaryTable(report),
      ),
  ];
}
