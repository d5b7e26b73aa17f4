import { routes } from '@umbra/api';
import { counted, InputError } from '@umbra/tables';
import { print, printJson } from '../print';
import { readRoomFile } from '../room-file';
import { sendAction, type ActionOptions } from './action';
import { withClient } from './connect';

interface RoomOptions extends ActionOptions {
  readonly reason: string;
  readonly file?: string;
  readonly column?: string;
  readonly program?: string;
  readonly pausedFor?: string;
  readonly alone?: boolean;
}

const UNCHANGED = {
  'already-paused': 'was already paused',
  'not-paused': 'was not paused',
  'left-paused': 'stays paused',
};

export async function actOnRoom(
  kind: 'pause' | 'resume',
  ids: readonly string[],
  options: RoomOptions,
): Promise<void> {
  const { file, column, program, reason, pausedFor, alone } = options;
  const examineeIds = [...ids, ...(file === undefined ? [] : await readRoomFile(file, column))];
  if (examineeIds.length === 0)
    throw InputError.at(
      { file: file ?? null },
      "Give the people's ids, or a --file that has them.",
    );
  const body = { examineeIds, program, reason };
  const answer = await withClient(options, (client) =>
    kind === 'pause'
      ? sendAction(client, routes.pauseRoom, { body: { ...body, alone } }, options)
      : sendAction(client, routes.resumeRoom, { body: { ...body, pausedFor } }, options),
  );
  if (!answer) return;
  if (options.json) return printJson(answer);
  const ended = answer.tests.find(({ outcome }) => outcome === 'resumed')?.pausedFor;
  print(
    `${counted(answer.changed, 'test is', 'tests are')} ${kind}d.${ended ? ` The pause was for: ${ended}` : ''}`,
  );
  for (const test of answer.tests)
    if (test.outcome !== 'paused' && test.outcome !== 'resumed')
      print(
        `${test.examineeId} ${UNCHANGED[test.outcome]}${test.pausedFor ? `, for: ${test.pausedFor}` : '.'}`,
      );
  for (const id of answer.withoutTest)
    print(
      answer.unknown.includes(id)
        ? `No test is found for ${id}: check the id.`
        : `The test of ${id} has already ended.`,
    );
}
