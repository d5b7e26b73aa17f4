import { noteRevision } from '../expected-outcome';
import { follow } from '../follow-session';
import { highestScore, isActive, type Correction, type Test } from '../model';
import type { Command, Step } from '../step';

function validity(method: string, action: string, cause: string, isInvalidated: boolean): Command {
  return {
    route: `${method} /v1/sessions/{id}/invalidation`,
    action,
    weight: 4,
    async run(step) {
      const test = step.model.test(step.dice, (one) => one.isInvalidated !== isInvalidated);
      if (!test) return;
      await step.send({
        params: [test.id],
        body: { reason: step.reason() },
        status: 200,
        records: test.isInvalidated !== isInvalidated,
      });
      test.isInvalidated = isInvalidated;
      noteRevision(test, cause);
      await follow(step.run, test);
    },
  };
}

/** A correction of an item that has lately been answered, or has been corrected before. */
function correctionOf({ model, dice }: Step, { program, answers }: Test): Correction {
  const candidates = [...answers.values(), ...program.corrections.slice(-2)];
  const { itemId } = dice.one(candidates);
  const versions = [...program.versions];
  const item = [...versions, program.current].findLast(({ items }) => itemId in items)?.items[
    itemId
  ];
  const b = item?.b ?? [0];
  const effect = dice.one<Pick<Correction, 'action'> & Partial<Correction>>([
    { action: 'drop' },
    { action: 'credit' },
    { action: 'restore' },
    { action: 'rekey', key: dice.one([['B'], ['c'], ['a', 'B']]) },
    { action: 'rekey', key: ['C'] },
    { action: 'rescore', exchangesScores: true },
    { action: 'rescore', parameters: { a: 0.55 } },
    { action: 'rescore', parameters: { b: b.map((_, k) => k - 0.255) } },
  ]);
  const onlyFor = dice.chance(0.2) ? [...model.tests] : undefined;
  return { itemId, exchangesScores: false, ...effect, versions, item, onlyFor };
}

export const resultCommands: Command[] = [
  validity('PUT', 'SessionInvalidated', 'invalidation', true),
  validity('DELETE', 'SessionReinstated', 'reinstatement', false),
  {
    route: 'PUT /v1/sessions/{id}/responses/{position}/score',
    action: 'ResponseScored',
    weight: 24,
    async run(step) {
      const { model, dice } = step;
      // While a field-test item is on the screen, the next operational item has already been chosen.
      const holdsNextItem = ({ open, version }: Test): boolean =>
        open.some(({ itemId }) => !(itemId in version.items));
      const wanted = dice.one([holdsNextItem, isActive, (one: Test) => !isActive(one)]);
      const test = model.test(dice, (one) => one.answers.size > 0 && wanted(one));
      if (!test?.answers.size) return;
      const pending = [...test.answers].filter(([, { score }]) => score === null);
      const [position, answer] = dice.one([...pending, ...pending, ...test.answers]);
      const score = dice.below(highestScore(test, answer.itemId) + 1);
      const isSaved = test.saved.some((saved) => saved.position === position);
      const body = { score: score + test.program.design.lowestScore, reason: step.reason() };
      if (
        await step.send({
          params: [test.id, position],
          body,
          status: isSaved ? 409 : 200,
          records: score !== answer.score,
        })
      )
        Object.assign(answer, { sentScore: answer.score, ...answer }, { score });
      noteRevision(test, 'score');
      await follow(step.run, test);
    },
  },
  {
    route: 'POST /v1/programs/{id}/corrections',
    action: 'ItemCorrected',
    weight: 9,
    async run(step) {
      const { model, dice, run } = step;
      const example = dice.recent(model.tests.filter(({ answers }) => answers.size > 0));
      if (!example) return;
      const [{ program }, correction] = [example, correctionOf(step, example)];
      const { itemId, action, parameters, key, exchangesScores, onlyFor } = correction;
      const low = program.design.lowestScore;
      const dryRun = dice.chance(0.1);
      const body = {
        itemId,
        action,
        parameters,
        key,
        dryRun,
        scores: exchangesScores ? { [low]: low + 1, [low + 1]: low } : undefined,
        startedBefore: onlyFor && new Date().toISOString(),
        reason: step.reason(),
      };
      const isOperational = program.versions.some(({ items }) => itemId in items);
      const undoesNothing =
        action === 'restore' && !program.corrections.some((one) => one.itemId === itemId);
      const fits = !key || correction.item?.b.length === 1;
      const status = !isOperational || !fits ? 422 : dryRun ? 200 : undoesNothing ? 409 : 202;
      const accepted = await step.send({
        params: [program.id],
        body,
        status,
        records: dryRun ? false : undefined,
      });
      if (!accepted || dryRun) return;

      program.corrections.push(correction);
      await run.system.drain();
      for (const test of model.tests.filter(
        (one) => one.program === program && one.shown.has(itemId),
      )) {
        noteRevision(test, 'correction');
        await follow(run, test);
      }
    },
  },
];
