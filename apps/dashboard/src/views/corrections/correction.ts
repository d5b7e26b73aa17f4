import type { ResponseBody } from '../../live/api';

export type Correction = ResponseBody<'/v1/programs/{id}/corrections'>['corrections'][number];
export type Preview = NonNullable<ResponseBody<'/v1/programs/{id}/corrections', 'post'>['preview']>;

const EFFECTS: Record<Correction['action'], string> = {
  drop: 'dropped from scores',
  credit: 'full marks to all',
  rescore: 'rescored',
  restore: 'corrections undone',
};

/** What a correction does, as "rescored (0 counts as 1, 1 counts as 0)". */
export function effectOf({
  action,
  parameters = {},
  scores = {},
}: Pick<Correction, 'action' | 'parameters' | 'scores'>): string {
  const details = [
    ...Object.entries(scores)
      .filter(([from, to]) => Number(from) !== to)
      .map(([from, to]) => `${from} counts as ${to}`),
    ...Object.entries(parameters).map(([name, value]) => `${name} = ${[value].flat().join(', ')}`),
  ];
  return details.length > 0 ? `${EFFECTS[action]} (${details.join('; ')})` : EFFECTS[action];
}
