// One day of a real program, with every kind of incident.
import { join } from 'node:path';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { selection } from '@umbra/selection';
import { drain, startModules } from '@umbra/service-testing';
import { Checker, DATA, filesOf, hasData, plainEap, readFolder, uniforms } from '@umbra/testing';
import { parse } from 'csv-parse/sync';

const SCALING = 1.7;
const settingsWith = (mean) => `
scaling: ${SCALING}
prior: { mean: ${mean} }
exposure: { warmUp: 0 }
pools: { braille: BRAILLE }
sessions: { wholePassages: true, secondStart: resume }`;

let system;
afterAll(() => system?.stop());

(hasData ? test : test.skip)(
  'every test of the day passes the independent checker and scorer',
  async () => {
    const tables = readFolder(join(DATA, 'smarter/ela8')).filter(
      ({ name }) => name !== 'program.yaml',
    );
    const rowsOf = (file) =>
      parse(tables.find(({ name }) => name === file).bytes, { columns: true });
    const items = Object.fromEntries(
      rowsOf('itempool.csv').map(({ ID, PAR1, PAR2, PAR3 }) => [
        ID,
        { a: SCALING * PAR1, b: [PAR2, PAR3].filter(Boolean).map(Number) },
      ]),
    );
    const braille = rowsOf('itemattrib.csv').flatMap(({ ID, BRAILLE }) =>
      BRAILLE === 'TRUE' ? [ID] : [],
    );

    system = await startModules([selection, exposure, operations]);
    const { platform } = system;
    const reason = 'It happened.';
    const send = async (method, path, body) => {
      const answer = await platform.send(method, `/v1/${path}`, body);
      expect(answer.status < 300 || answer.body).toBe(true);
      return answer.body;
    };
    const publish = (mean) =>
      platform.publish('day', [...tables, ...filesOf({ 'program.yaml': settingsWith(mean) })]);
    const random = uniforms(1);

    /** The platform's own record of one test: each position's item and final score. */
    const tests = [];
    async function start(examineeId, options) {
      const test = {
        ...options,
        view: await send('POST', 'programs/day/sessions', { examineeId, ...options }),
        answers: [],
        withdrawn: [],
      };
      tests.push(test);
      return test;
    }
    async function answer(test, { position, itemId }, more) {
      const score = Math.floor(random() * (items[itemId].b.length + 1));
      test.answers[position - 1] = { itemId, score };
      test.view = await send('PUT', `sessions/${test.view.id}/responses/${position}`, {
        itemId,
        ...(!more?.pending && { score }),
        ...more,
      });
    }
    /** Answers each stage backwards, and changes one answer of a passage. */
    async function goOn(test, upTo = Infinity) {
      while (test.view.next && test.view.answered < upTo) {
        const { stage } = test.view;
        if (stage.length > 1) await answer(test, stage[0]);
        for (const item of stage.toReversed()) await answer(test, item, { stay: true });
        await answer(test, stage[0]);
      }
    }
    const act = async (test, action, body = { reason }) =>
      (test.view = await send('POST', `sessions/${test.view.id}/${action}`, body));

    await publish(0);
    const blind = await start('blind', { pool: 'braille', timeMultiplier: 2 });
    const [unlucky, evacuated, cutOff] = [
      await start('unlucky'),
      await start('evacuated'),
      await start('cut off'),
    ];
    for (const test of tests) await goOn(test, 5);

    // Items fail to load. Where the blueprint cannot do without one, the test keeps it.
    for (const test of [unlucky, blind])
      for (const upTo of [10, 20, 30]) {
        const { position, itemId } = test.view.stage.at(-1);
        const { status, body } = await platform.send(
          'POST',
          `/v1/sessions/${test.view.id}/replacements`,
          { position, itemId, reason },
        );
        expect([200, 409]).toContain(status);
        if (status === 200) [test.view, test.withdrawn] = [body, [...test.withdrawn, itemId]];
        await goOn(test, upTo);
      }
    expect(unlucky.withdrawn).not.toEqual([]);

    // A fire alarm, a power cut, and a second start after it.
    await act(evacuated, 'pause');
    expect((await platform.answer(evacuated.view, 0)).status).toBe(409);
    await act(evacuated, 'resume');
    await answer(cutOff, cutOff.view.stage.at(-1));
    await act(cutOff, 'end', undefined);
    await act(cutOff, 'reopen');
    expect(await send('POST', 'programs/day/sessions', { examineeId: 'cut off' })).toEqual(
      cutOff.view,
    );

    // A bad publication: the program is closed, rolled back and opened again.
    await publish(3);
    Object.assign(await start('under the bad version'), { priorMean: 3 });
    await send('PUT', 'programs/day/availability', { open: false, reason });
    expect((await platform.start('day', { examineeId: 'late' })).status).toBe(409);
    await goOn(evacuated, 20);
    await send('PUT', 'programs/day/current-version', { version: 1, reason });
    await send('PUT', 'programs/day/availability', { open: true, reason });
    const late = await start('late');

    // An answer is marked after the test.
    const marked = late.view.next;
    await answer(late, marked, { pending: true });
    while (late.view.stage.length > 0 && late.view.changeable.length > 0)
      await answer(late, late.view.next);
    for (const test of tests) await goOn(test);
    expect(late.view.result.provisional).toBe(true);
    late.view = await send('PUT', `sessions/${late.view.id}/responses/${marked.position}/score`, {
      score: late.answers[0].score,
      reason,
    });

    const checker = new Checker(tables);
    for (const { view, answers, withdrawn, pool, priorMean = 0 } of tests) {
      const itemIds = answers.map(({ itemId }) => itemId);
      const expected = plainEap(
        answers.map(({ itemId, score }) => ({ item: items[itemId], score })),
        { mean: priorMean, sd: 1 },
      );
      expect(checker.broken(itemIds)).toEqual([]);
      expect(
        itemIds.filter((id) => withdrawn.includes(id) || (pool && !braille.includes(id))),
      ).toEqual([]);
      expect(view).toMatchObject({
        status: 'completed',
        answered: answers.length,
        result: {
          theta: expect.closeTo(expected.theta, 5),
          se: expect.closeTo(expected.se, 5),
          provisional: false,
        },
      });
    }
    await drain();
    expect(await platform.get('/v1/programs/day/exposure')).toMatchObject({
      sessions: tests.length,
      active: 0,
      abandoned: 0,
    });
    expect((await platform.get('/v1/parked-events')).events).toEqual([]);
    expect((await system.umbra('audit')).stdout).toBe('6 of 6 sessions pass.\n');
  },
);
