import { withdrawn, type ResponseMatrix } from '@umbra/irt';
import { modelScoreOf } from '@umbra/scoring';
import { counted, type Problems } from '@umbra/tables';
import { PENDING, type LogContent, type TestRows } from '../log-content';

/** The responses that tell of the items' parameters, and the numbers of the tests that have any. */
export function usableResponsesOf(
  file: string,
  content: LogContent,
  problems: Problems,
): { responses: ResponseMatrix; tests: number[] } {
  const logged = content.responses;
  const { corrections } = logged;
  // The size is known, so this needs half the memory of a `ResponseMatrixBuilder`.
  const items = new Int32Array(logged.count);
  const scores = new Uint8Array(logged.count);
  const seconds = new Float32Array(logged.count);
  const starts = [0];
  const tests: number[] = [];
  let [count, corrected] = [0, 0];
  for (const { number } of endedValidTests(file, content.tests, problems)) {
    let counts = false;
    for (const k of logged.of(number)) {
      if (logged.scores[k] >= PENDING) continue;
      const correction = corrections.size > 0 ? corrections.get(k) : undefined;
      const score = modelScoreOf({
        score: logged.scores[k],
        option: logged.optionOf(k),
        correction,
      });
      if (score === null) corrected++;
      else counts = true;
      items[count] = score === null ? withdrawn(logged.items[k]) : logged.items[k];
      scores[count] = score ?? logged.scores[k];
      seconds[count++] = logged.seconds[k];
    }
    if (!counts) {
      count = starts[tests.length];
      continue;
    }
    starts.push(count);
    tests.push(number);
  }
  if (corrected > 0)
    problems.warning(
      { file },
      `Left out of their items' estimates, because of a correction that does more than exchange scores: ${counted(corrected, 'response')}.`,
    );
  const responses = {
    starts: Int32Array.from(starts),
    items: items.subarray(0, count),
    scores: scores.subarray(0, count),
    seconds: seconds.subarray(0, count),
  };
  return { responses, tests };
}

function endedValidTests(file: string, tests: readonly TestRows[], problems: Problems): TestRows[] {
  const valid = tests.filter(({ facts }) => !facts.invalidated);
  const ended = valid.filter(({ facts }) => facts.status !== 'active');
  const [invalidated, active] = [tests.length - valid.length, valid.length - ended.length];
  const reasons = [
    invalidated > 0 && counted(invalidated, 'invalidated test'),
    active > 0 && counted(active, 'test that is still active', 'tests that are still active'),
  ].filter(Boolean);
  if (reasons.length > 0) problems.warning({ file }, `Left out: ${reasons.join(', and ')}.`);
  return ended;
}
