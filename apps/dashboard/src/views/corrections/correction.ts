import type { ResponseBody } from '../../live/api';

export type Correction = ResponseBody<'/v1/programs/{id}/corrections'>['corrections'][number];
export type Preview = NonNullable<ResponseBody<'/v1/programs/{id}/corrections', 'post'>['preview']>;

const EFFECTS: Record<Correction['action'], string> = {
  drop: 'dropped from scores',
  credit: 'full marks to all',
  rescore: 'rescored',
  rekey: 'new key',
  restore: 'corrections undone',
};

/** What a correction does, as "rescored (0 counts as 1, 1 counts as 0)". */
export function effectOf({
  action,
  parameters = {},
  scores = {},
  key,
}: Pick<Correction, 'action' | 'parameters' | 'scores' | 'key'>): string {
  const details = [
    ...(key ? [key.join(' or ')] : []),
    ...Object.entries(scores)
      .filter(([from, to]) => Number(from) !== to)
      .map(([from, to]) => `${from} counts as ${to}`),
    ...Object.entries(parameters).map(([name, value]) => `${name} = ${[value].flat().join(', ')}`),
  ];
  return details.length > 0 ? `${EFFECTS[action]} (${details.join('; ')})` : EFFECTS[action];
}

/** The options in a key as it was typed. With semicolons between them, an option may hold a comma. */
export function optionsIn(text: string): string[] {
  const options = text
    .split(/[;|]/.test(text) ? /[;|]/ : /,|\sor\s/)
    .map((option) => option.trim())
    .filter(Boolean);
  if (options.length === 0) throw new Error('Give the option that is right.');
  return options;
}
