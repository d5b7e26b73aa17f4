import {
  listFlaggedItemIds,
  listFlaggedSessionIds,
  listGroupAlerts,
  lock,
  type Database,
  type Sql,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
import { logMarkSql } from '@umbra/read-models';
import { ProgramVersions, readTakenTestsById } from '@umbra/sessions';
import { isDeepStrictEqual } from 'node:util';
import { GroupDecisions } from './group-decisions';
import { findScreenedSessions, readSeenUnits, type ScreenedSessions } from './screened-sessions';
import { SessionScreening } from './screened-tests';
import { examineeAlertsOf, groupAlertsOf, raise, unraised } from './screening-alerts';
import { saveResult, storedResultOf } from './stored-result';

/** An alert of these kinds does not make a test count in its group's share of flagged tests. */
const UNCOUNTED_KINDS = ['speededness', 'similarity', 'retake-gain'];
/** An open transaction holds the consumers back, so each is short. */
const ALERTS_PER_TRANSACTION = 50;

const ERASURES = 'coalesce((SELECT erasures FROM screenings WHERE program = $1), 0)';

/** Screens a program's newest tests, raises the alerts that are new, and stores the result. */
export async function screenProgram(database: Database, program: string): Promise<void> {
  const [{ asOf, logMark, erasures }] = await database.query<{
    asOf: Date;
    logMark: string | null;
    erasures: number;
  }>(`SELECT now() AS "asOf", ${logMarkSql('$1')} AS "logMark", ${ERASURES} AS erasures`, [
    program,
  ]);
  const versions = new ProgramVersions(database);
  const { settings } = ((await versions.current(program)) ?? (await versions.version(program, 1)))
    .program;
  const sessions = await findScreenedSessions(database, program, settings.security.groupDays);
  const groupAlerts = await listGroupAlerts(database, program);
  const decisions = new GroupDecisions(groupAlerts, sessions.from);

  // What staff have dismissed must not raise a group's alert again, so that is judged on later tests.
  const all = new SessionScreening(settings);
  const undismissed = decisions.hasDismissals ? new SessionScreening(settings) : null;
  for await (const [test, options] of testsOf(database, versions, program, sessions)) {
    all.add(test, options);
    if (!options.isHistory && !decisions.wasDismissed(test)) undismissed?.add(test, options);
  }
  const suspectItemIds = await listFlaggedItemIds(database, program, 'compromise');
  const screened = all.finish(suspectItemIds);
  const onGroups = groupAlertsOf(program, screened, (group) => decisions.of(group) === 'none');
  const isRepeated = screened.result.groups.some(
    (group) => group.flagged && decisions.of(group) === 'dismissed',
  );
  if (undismissed && isRepeated)
    onGroups.push(
      ...groupAlertsOf(
        program,
        undismissed.finish(suspectItemIds),
        (group) => decisions.of(group) === 'dismissed',
      ),
    );

  // The lock makes replicas take turns, and keeps an erased label or link from being written again.
  const write = (work: (sql: Sql) => Promise<void>): Promise<void> =>
    database.transaction(async (sql) => {
      await lock(sql, streams.erasures);
      const [now] = await sql.query<{ erasures: number }>(`SELECT ${ERASURES} AS erasures`, [
        program,
      ]);
      if (now.erasures === erasures) await work(sql);
    });
  if (onGroups.length > 0)
    await write(async (sql) => {
      // If staff have just decided on a group, another screening follows.
      if (isDeepStrictEqual(await listGroupAlerts(sql, program), groupAlerts))
        await raise(sql, program, onGroups);
    });
  const onExaminees = await unraised(database, examineeAlertsOf(program, screened));
  for (let at = 0; at < onExaminees.length; at += ALERTS_PER_TRANSACTION)
    await write((sql) => raise(sql, program, onExaminees.slice(at, at + ALERTS_PER_TRANSACTION)));
  // This comes last, so that a screening that breaks off is run again.
  const stored = storedResultOf(screened, sessions, asOf);
  await write((sql) => saveResult(sql, program, logMark, stored));
}

async function* testsOf(
  sql: Sql,
  versions: ProgramVersions,
  program: string,
  { ids, earlierIds, retakeIds }: ScreenedSessions,
): AsyncGenerator<Parameters<SessionScreening['add']>> {
  const flagged = new Set(await listFlaggedSessionIds(sql, program, UNCOUNTED_KINDS));
  const seen = await readSeenUnits(sql, retakeIds);
  const earlier = new Set(earlierIds);
  for await (const test of readTakenTestsById(sql, versions, program, [...earlierIds, ...ids])) {
    // It may have been reopened or invalidated since it was listed.
    if (test.status === 'active' || test.invalidated) continue;
    const { sessionId, version } = test;
    yield [
      test,
      {
        flagged: flagged.has(sessionId),
        isHistory: earlier.has(sessionId),
        seenItemIds: seen.get(sessionId)?.flatMap((unit) => version.program.itemIds.at(unit) ?? []),
      },
    ];
  }
}
