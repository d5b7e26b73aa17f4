import { Option, type Command } from 'commander';
import { actionCommand, REASON } from './action';
import { httpCommand } from './http-command';

const PROGRAM_HELP = "the program's id";

/** The commands for those who are on duty during an exam. */
export function addExamDayCommands(umbra: Command): void {
  const status = httpCommand(umbra, 'status', 'list what waits for a decision or a remedy', [
    '',
    '--json',
  ]);
  status.action(async () => (await import('../live/status')).printStatus(status.opts()));

  const sessions = httpCommand(umbra, 'sessions', "list a program's sessions", [
    'literacy --paused',
    'literacy --provisional',
  ])
    .argument('<program>', PROGRAM_HELP)
    .addOption(
      new Option('--status <status>', 'only those with this status').choices([
        'active',
        'completed',
        'abandoned',
      ]),
    )
    .option('--paused', 'only those that are paused')
    .option('--provisional', 'only those whose result waits for a pending score')
    .option('--disagrees-with-key', 'only those with a score that disagrees with the answer key')
    .option('--invalidated', 'only those that are invalidated')
    .option('--examinee <id>', "only this person's");
  sessions.action(async (program: string) =>
    (await import('../live/sessions')).listSessions(program, sessions.opts()),
  );

  const roomCommand = (kind: 'pause' | 'resume', description: string, reason: string): Command => {
    const room = actionCommand(umbra, kind, description, [
      `--file room-12.csv --reason "${reason}"`,
      `candidate-1 candidate-2 --reason "${reason}"`,
    ])
      .argument('[examinees...]', "the people's ids")
      .requiredOption(...REASON)
      .option('--file <path>', 'a CSV, TSV or Excel file with further ids, one in each row')
      .option('--column <name or number>', "the file's column with the ids, if it has several")
      .option('--program <id>', 'only their tests of this program (default: of every program)');
    return room.action(async (ids: string[]) =>
      (await import('../live/rooms')).actOnRoom(kind, ids, room.opts()),
    );
  };
  roomCommand('pause', "pause the tests of a room's people", 'Fire alarm.').option(
    '--alone',
    'pause each test by itself, so that it stays paused when its room is resumed',
  );
  roomCommand('resume', "end a room's pause", 'All clear.').option(
    '--paused-for <reason>',
    "end the pauses that were made with this reason, in place of the room's",
  );

  const itemCommand = (
    kind: 'quarantine' | 'release',
    description: string,
    example: string,
  ): void => {
    const item = actionCommand(umbra, kind, description, [example])
      .argument('<program>', PROGRAM_HELP)
      .argument('<item>', "the item's id")
      .requiredOption(...REASON);
    item.action(async (id: string, itemId: string) =>
      (await import('../live/quarantine'))[kind]({ id, itemId }, item.opts()),
    );
  };
  itemCommand(
    'quarantine',
    'take an item out of new and running tests',
    'literacy A17 --reason "It is on a forum." --dry-run',
  );
  itemCommand(
    'release',
    'put an item back into use',
    'literacy A17 --reason "It was another item."',
  );
}
