import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Screening } from '@umbra/forensics';
import { loadProgram } from '@umbra/program';
import { readResponseLog } from '@umbra/response-log';
import { InputError, Problems } from '@umbra/tables';
import { DATA, filesOf } from '@umbra/testing';
import { runOn } from './command';
import { detail, report } from './report';

const SCORED_ITEMS = 170;

const text = (path: string): string => readFileSync(join(DATA, path), 'utf8').trim();

/** The pairs and centres of the licensure exam, and what finding them costs. */
export async function realPairs(): Promise<void> {
  const names = ['itempool.csv', 'itemtime.csv', 'constraints.csv', 'fieldtest.csv'];
  const files = Object.fromEntries(names.map((name) => [name, text(`credential/${name}`)]));
  const [header, ...keys] = text('credential-options/key.csv').split('\n');
  const withKeys = {
    ...files,
    'itemattrib.csv': [header, ...keys.slice(0, SCORED_ITEMS)].join('\n'),
    'fieldtest.csv': [
      `${header},MODEL`,
      ...keys.slice(SCORED_ITEMS).map((row) => `${row.trim()},2PL`),
    ].join('\n'),
    'program.yaml': "answerKey: KEY\nlog: { omitted: ['-'] }",
  };
  await reportOn('Scores and times', files, 'credential/responses.csv');
  await reportOn('Options and labels', withKeys, 'credential-options/options.csv');
}

async function reportOn(name: string, files: Record<string, string>, log: string): Promise<void> {
  const suspects = text('credential/flagged.csv').split(/\s+/);
  const analysis = await runOn('analyze', files, [join(DATA, log)], ['pairs.csv', 'groups.csv']);
  const [pairs, groups] = analysis.tables.map((rows) => rows.filter((r) => r.flagged === 'true'));
  const ids = pairs.map((pair) => [pair.examinee_a, pair.examinee_b]);
  const people = [...new Set(ids.flat())];
  const others = people.filter((id) => !suspects.includes(id));
  report(
    `${name}: ${ids.map((pair) => pair.join(' and ')).join(', ')}; ${others.length} of these ${people.length} people are no suspects`,
    '505 and 624, and at most 8',
    ids.some((pair) => pair.join() === '505,624') && others.length <= 8,
  );
  detail(`${groups.length} of ${analysis.tables[1].length} groups are named`);

  const seconds = await secondsToScreen(files, log);
  const ratio = seconds / (analysis.seconds - seconds);
  report(
    `    the screening takes ${seconds.toFixed(1)} s, or ${ratio.toFixed(2)} times the rest of \`analyze\``,
    'at most 1',
    ratio <= 1,
  );
}

async function secondsToScreen(files: Record<string, string>, log: string): Promise<number> {
  const problems = new Problems();
  const program = await loadProgram(filesOf(files), [], problems);
  if (!program) throw new InputError(problems.all);
  const [file] = filesOf({ 'log.csv': text(log) });
  const tests = await readResponseLog(file, program, problems, { fieldTest: true });
  const started = performance.now();
  const screening = new Screening(program.settings);
  for (const test of tests) screening.add(test);
  screening.result({ suspectItemIds: [], isLive: false });
  return (performance.now() - started) / 1000;
}
