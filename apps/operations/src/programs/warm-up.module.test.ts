import { resolve } from 'node:path';
import { loadSolver } from '@umbra/assembly';
import { lastEvent } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { exposure } from '@umbra/exposure';
import { loadProgram, sourceOf } from '@umbra/program';
import { selection } from '@umbra/selection';
import { drain, smallProgram, startModules } from '@umbra/service-testing';
import { Engine } from '@umbra/session';
import { inThreadRunner, warmUp } from '@umbra/simulation';
import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import { Piscina } from 'piscina';
import { operations } from '..';

describe('a new version', () => {
  let system;
  beforeAll(async () => {
    system = await startModules([selection, exposure, operations]);
  });
  afterAll(() => system.stop());

  /** Gives the version's warm-up. Its seed follows from the files, so each new one has other counts. */
  async function publish(id, settings, query = '') {
    const files = filesOf(smallProgram(`pools: { some: ID != "I0" }\n${settings}`));
    const { version } = (await system.platform.upload(`${id}${query}`, files)).body;
    await drain();
    const having = { version };
    return (await lastEvent(system.database, streams.program(id), 'ProgramWarmedUp', { having }))
      .data;
  }
  const expectLive = async (id, version) => {
    await drain();
    expect((await system.platform.get(`/v1/programs/${id}`)).liveVersion).toBe(version);
  };

  test('keeps the warm-up unless it changes selection, and takes sessions either way', async () => {
    const first = await publish('kept', '');
    const scaled = await publish('kept', 'scores: { scale: { slope: 10, intercept: 50 } }');
    expect(scaled).toEqual({ ...first, version: 2 });
    await expectLive('kept', 2);
    const started = await system.platform.start('kept', { examineeId: 'a' });
    const { result } = (await system.platform.take(started.body)).session;
    expect(result.scaled).toBeCloseTo(50 + 10 * result.theta);

    const moved = await publish('kept', 'prior: { mean: 0.1 }');
    expect(moved.counts).not.toEqual(first.counts);
    expect(moved.pools[0].counts).not.toEqual(first.pools[0].counts);
    await expectLive('kept', 3);
  });

  test('takes the counts of a version on standby, and not its standing', async () => {
    const live = await publish('standby', '');
    await expectLive('standby', 1);
    const waiting = await publish('standby', 'prior: { mean: 1 }', '?current=false');
    expect(waiting.standby).toBe(true);
    const fromLive = await publish('standby', '# Again.', '?current=false');
    expect(fromLive).toEqual({ ...live, version: 3, standby: true });
    expect(await publish('standby', '# Once more.')).toEqual({ ...live, version: 4 });
    await expectLive('standby', 4);
  });
});

test('a warm-up on several threads has the counts of one thread', async () => {
  const files = filesOf(smallProgram('exposure: { warmUp: 1300, segments: [0] }'));
  const program = await loadProgram(files, [], new Problems());
  const published = { ...sourceOf(files, program), version: 1, digest: 'seed' };
  const [progress, threads] = [Float64Array, Int32Array].map(
    (Type) => new Type(new SharedArrayBuffer(8)),
  );
  threads[0] = 4;
  const pool = new Piscina({ filename: resolve('dist/warm-up.worker.js'), maxThreads: 1 });
  const engine = new Engine(await loadSolver(), program);
  try {
    const shared = pool.run({ published, progress, threads, earlier: [] });
    const runner = inThreadRunner(engine, () => 0);
    const alone = await warmUp(runner, program.settings, 'seed', () => undefined);
    expect((await shared).counts).toEqual(alone);
    expect(progress[0]).toBeCloseTo(1);
  } finally {
    engine.dispose();
    await pool.destroy();
  }
});
