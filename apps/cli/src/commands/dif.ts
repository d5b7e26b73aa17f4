import type { Command } from 'commander';
import { referenceGroupOption } from '../arguments';
import { httpCommand } from './http-command';

export function addDif(umbra: Command): void {
  const dif = httpCommand(
    umbra,
    'dif',
    "show a running program's items that work differently between groups",
    ['literacy', 'literacy --reference-group country=NL --out fairness'],
  )
    .argument('<program>', "the program's id")
    .addOption(referenceGroupOption())
    .option('--out <dir>', 'a folder for dif.csv, which has every comparison');
  dif.action(async (id: string) => (await import('../live/dif')).showDif(id, dif.opts()));
}
