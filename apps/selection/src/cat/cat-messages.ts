import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { routes, type catRoutes, type Input, type ItemResult } from '@umbra/api';
import { HttpError } from '@umbra/service';
import type { SentResponse, SessionView } from '@umbra/session-record';
import { parseNumber } from '@umbra/tables';
import { isOmitted, optionIn } from './cat-options';
import { outcomeVariablesOf } from './cat-outcomes';

export const SESSION_PREFIX = 'session-';

export function startRequestOf({
  demographics,
  priorData,
}: Input<typeof catRoutes.createSession>['body']): Input<typeof routes.startSession>['body'] {
  const given = (key: string): string | undefined =>
    priorData?.find((entry) => entry.key.toLowerCase() === key.toLowerCase())?.value || undefined;
  const number = (key: string): number | undefined => {
    const text = given(key);
    return text === undefined
      ? text
      : (parseNumber(text.trim(), '.') ??
          HttpError.throw(400, `priorData: ${key} is not a number.`));
  };
  const { data, error } = routes.startSession.body.safeParse({
    examineeId: given('examineeId') ?? sourcedIdIn(demographics) ?? `cat-${randomUUID()}`,
    // TAO sends an initial ability of 0 for everyone, which must not replace the program's prior.
    prior: {
      mean: number('priorMu') ?? (number('initialEstimatedAbility') || undefined),
      sd: number('priorSigma'),
    },
    wholeStages: true,
  });
  if (!data)
    throw HttpError.of(
      400,
      'priorData',
      `${error?.issues[0].path.join('.')}: ${error?.issues[0].message}.`,
    );
  return { ...data, prior: JSON.parse(JSON.stringify(data.prior)) as typeof data.prior };
}

function sourcedIdIn(demographics: unknown): string | undefined {
  if (typeof demographics !== 'string') return sourcedIdOf(demographics);
  const bytes = Buffer.from(demographics, 'base64');
  let id: string | undefined;
  try {
    id = sourcedIdOf(JSON.parse(new TextDecoder().decode(bytes)));
  } catch {
    return undefined;
  }
  // The other fields are not read, so their encoding does not matter.
  if (id?.includes('\uFFFD') && !isUtf8(bytes))
    throw HttpError.of(400, 'demographics', 'Its sourcedId is not valid UTF-8.');
  return id;
}

function sourcedIdOf(demographics: unknown): string | undefined {
  const record = demographics as {
    sourcedId?: unknown;
    demographics?: { sourcedId?: unknown };
  } | null;
  const id = record?.sourcedId ?? record?.demographics?.sourcedId;
  return typeof id === 'string' && id !== '' ? id : undefined;
}

function valueIn({ outcomeVariables, responseVariables }: ItemResult, name: string): string | null {
  const named = [
    ...(outcomeVariables ?? []),
    ...(name === 'duration' ? (responseVariables ?? []) : []),
  ].find(({ identifier }) => identifier.toLowerCase() === name);
  return (named?.value ?? named?.candidateResponse?.value)?.[0]?.trim() || null;
}

/** Each item's result: of several, the latest that has a score, or else the latest. */
export function latestResults(results: readonly ItemResult[]): Map<string, ItemResult> {
  const time = ({ datestamp }: ItemResult): number => Date.parse(datestamp ?? '') || 0;
  const scored = (result: ItemResult): number => Number(valueIn(result, 'score') !== null);
  return new Map(
    results
      .toSorted((a, b) => scored(a) - scored(b) || time(a) - time(b))
      .map((result) => [result.identifier, result]),
  );
}

/**
 * A skipped item has no score and no time, and gets the lowest score. An item that the platform has
 * not yet scored gives null and stays open, unless its outcome PENDING asks to go on without it.
 * With `hasKey`, a submitted answer needs no score.
 */
export function responseIn(
  result: ItemResult,
  hasKey: boolean,
): Pick<SentResponse, 'score' | 'seconds' | 'pending' | 'option'> | null {
  const [score, status] = [valueIn(result, 'score'), result.sessionStatus?.toLowerCase()];
  const seconds = secondsIn(valueIn(result, 'duration') ?? '');
  const option = optionIn(result, hasKey);
  const byKey = hasKey && (option || isOmitted(result)) ? { score: null, seconds, option } : null;
  if (status?.startsWith('pending')) {
    if (/^(true|1)$/i.test(valueIn(result, 'pending') ?? ''))
      return { score: null, seconds, option, pending: true };
    return status === 'pendingresponseprocessing' ? byKey : null;
  }
  if (score === null && status === 'initial') return { score: null, seconds: null };
  if (score === null)
    return (
      byKey ??
      HttpError.throw(
        400,
        `The result of "${result.identifier}" has no SCORE${hasKey ? ', and no single response variable with an option of up to 100 characters' : ''}.`,
      )
    );
  const value =
    parseNumber(score, '.') ??
    HttpError.throw(400, `The SCORE of "${result.identifier}" is not a number.`);
  // In QTI, the SCORE of an item that was never attempted is 0, however its answers are coded.
  return status === 'initial' && value === 0
    ? { score: null, seconds }
    : { score: value, seconds, option };
}

/**
 * Parses seconds, or an ISO 8601 duration. An unreadable time gives null, so that the answer is
 * still recorded.
 */
function secondsIn(text: string): number | null {
  const [iso, hours = '0', minutes = '0', rest = '0'] =
    /^PT(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?$/i.exec(text) ?? [];
  const seconds = iso
    ? 3600 * Number(hours) + 60 * Number(minutes) + Number(rest)
    : parseNumber(text, '.');
  return seconds !== null && seconds >= 0 && seconds <= 1e9 ? seconds : null;
}

/** The session in the standard's terms. TAO needs `nextItems` even at the end, and stops calling once there is no state. */
export function catReplyOf(session: SessionView): object {
  const { id, stage = [], answered, status, result } = session;
  return {
    nextItems: { itemIdentifiers: stage.map(({ itemId }) => itemId), stageLength: stage.length },
    ...(status === 'active' && { sessionState: Buffer.from(String(answered)).toString('base64') }),
    // An unchanged estimate would reveal a field-test item, so there is none before the end.
    ...(result && {
      assessmentResult: {
        testResult: {
          identifier: SESSION_PREFIX + id,
          datestamp: new Date().toISOString(),
          outcomeVariables: outcomeVariablesOf(result, session),
        },
      },
    }),
  };
}
