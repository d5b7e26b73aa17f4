import { parseObjectiveTerm, type Settings, type ObjectiveTerm } from './settings';

/** The three choices that make a test's format (van der Linden and Diao 2014). */
export interface FormatChoices {
  /** The terms in force at a position are added up. */
  readonly objective: readonly ObjectiveTerm[];
  readonly reassemble: NonNullable<Settings['shadowTest']['reassemble']>;
  /** Whether all examinees on one route get the same shadow test. */
  readonly shared: boolean;
}

/** The choices of the setting `format`, overridden by any that are set under `shadowTest`. */
export function formatChoicesOf({
  format,
  stages,
  designPoints,
  shadowTest,
  pick,
}: Settings): FormatChoices {
  const adaptive = parseObjectiveTerm({ type: pick.strata > 1 ? 'difficulty' : 'information' });
  const broad = parseObjectiveTerm({ type: 'maximin', at: designPoints });
  const [routing = 1] = stages;
  const preset: Record<Settings['format'], FormatChoices> = {
    adaptive: { objective: [adaptive], reassemble: 'always', shared: false },
    'on-the-fly-mst': { objective: [adaptive], reassemble: 'stages', shared: false },
    mst: {
      objective: [
        { ...broad, to: routing },
        { ...adaptive, from: routing + 1 },
      ],
      reassemble: 'stages',
      shared: true,
    },
    'linear-on-the-fly': { objective: [adaptive], reassemble: 'never', shared: false },
    linear: { objective: [broad], reassemble: 'never', shared: true },
  };
  const implied = (['positions', 'interval', 'change'] as const).find(
    (key) => shadowTest[key] !== null,
  );
  return {
    objective: shadowTest.objective ?? preset[format].objective,
    reassemble: shadowTest.reassemble ?? implied ?? preset[format].reassemble,
    shared: shadowTest.shared ?? preset[format].shared,
  };
}

/** The terms of the objective that apply at this item position, counted from 1. */
export function objectiveTermsAt<Term extends Pick<ObjectiveTerm, 'from' | 'to'>>(
  objective: readonly Term[],
  position: number,
): Term[] {
  return objective.filter(({ from, to }) => from <= position && position <= (to ?? Infinity));
}
