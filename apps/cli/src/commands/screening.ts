import type { Command } from 'commander';
import { httpCommand } from './http-command';

export function addScreening(umbra: Command): void {
  const screening = httpCommand(
    umbra,
    'screening',
    "show a running program's unusual groups, similar tests and suspect retakes",
    ['literacy', 'literacy --json'],
  ).argument('<program>', "the program's id");
  screening.action(async (id: string) =>
    (await import('../live/screening')).showScreening(id, screening.opts()),
  );
}
