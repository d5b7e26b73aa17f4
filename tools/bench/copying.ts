import { plainNormal, type PlainAttempt, type PlainPerson } from '@umbra/testing';
import { detail, percent } from './report';
import {
  FORMS,
  halfShared,
  RETAKE_FORM,
  ScreeningStudy,
  UNTIDY,
  type Form,
} from './screening-study';

const RUNS = Number(process.env.UMBRA_BENCH_REPEATS ?? 8);
const [PEOPLE, CENTRE_SIZE] = [600, 30];
const SHARES = [0.4, 0.6, 0.8, 1];
/** In each run, so many people copy each of the shares. */
const COPIERS = 15;

/** The power to find copying, bad centres and suspect retakes. All the exams are untidy. */
export async function copying(): Promise<void> {
  detail(`Copiers found, who copy ${SHARES.map(percent).join(', ')} of the items that they share:`);
  for (const form of Object.values(FORMS)) await copiers(form);
  for (const form of [FORMS.shortScores, FORMS.adaptiveOptions]) await centres(form);
  await retakes();
}

/** A copier is 0.5 SD below the mean on average, and copies from anyone at the same centre. */
async function copiers(form: Form): Promise<void> {
  const found = SHARES.map(() => 0);
  let shared = 0;
  for (let run = 0; run < RUNS; run++) {
    const study = await ScreeningStudy.of(form, UNTIDY, 100_000 + run);
    const honest = study.exam.honest(PEOPLE, CENTRE_SIZE);
    const cheats = Array.from({ length: COPIERS * SHARES.length }, (_, k) => {
      const from = honest[k * 10];
      const theta = plainNormal(study.uniform) - 0.5;
      const copies = { from, share: SHARES[k % SHARES.length] };
      const attempt = study.exam.sit({ id: `X${k}`, centre: from.groups.centre, theta, copies });
      const items = new Set(from.responses.map(({ item }) => item));
      shared += attempt.responses.filter(({ item }) => items.has(item)).length;
      return attempt;
    });
    const [{ clusters }] = study.screen([...honest, ...cheats]);
    for (const test of clusters.flat())
      if (test >= PEOPLE) found[(test - PEOPLE) % SHARES.length]++;
  }
  const power = found.map((count) => percent(count / COPIERS / RUNS)).join(', ');
  const meanShared = shared / RUNS / COPIERS / SHARES.length;
  detail(`    ${form.name}: ${power}; they share ${meanShared.toFixed(0)} items`);
}

/** Each run has one more centre of each kind, beside the honest ones. */
async function centres(form: Form): Promise<void> {
  const named = new Map<string, number>();
  const runs = 5 * RUNS;
  for (let run = 0; run < runs; run++) {
    const study = await ScreeningStudy.of(form, UNTIDY, 200_000 + run);
    const { exam, pool } = study;
    const honest = exam.honest(PEOPLE, CENTRE_SIZE);
    const hard = pool.map(({ b }) => b[0]).sort((a, b) => a - b)[Math.floor(0.7 * pool.length)];
    const knows = (item: number): boolean => pool[item].b[0] >= hard;
    const from = exam.sit({ id: 'source', centre: 'none', theta: 1 });
    const kinds: Record<string, (k: number) => Partial<PlainPerson>> = {
      'all copy 80% of one test': () => ({ copies: { from, share: 0.8 } }),
      'half copy it': (k) => (k % 2 ? { copies: { from, share: 0.8 } } : {}),
      'all know the hardest 30% of the pool': () => ({ knows }),
      'half know them': (k) => (k % 2 ? { knows } : {}),
      'all take 60% of the time': () => ({ speed: -Math.log(0.6) }),
      'honest, 1.5 SD abler': () => ({ theta: 1.5 + plainNormal(study.uniform) }),
    };
    // Two at a time, so that most centres stay honest.
    const names = Object.keys(kinds);
    for (const planted of [0, 1, 2].map((k) => [names[k], names[k + 3]])) {
      const more = planted.flatMap((centre) =>
        Array.from({ length: CENTRE_SIZE }, (_, k) =>
          exam.sit({ id: `${centre} ${k}`, centre, ...kinds[centre](k) }),
        ),
      );
      const [{ groups }] = study.screen([...honest, ...more], { isLive: true });
      for (const { label, flagged } of groups.filter((group) => planted.includes(group.label)))
        named.set(label, (named.get(label) ?? 0) + Number(flagged));
    }
  }
  detail(`Centres of ${CENTRE_SIZE} that are named in ${runs} runs, ${form.name}:`);
  for (const [label, count] of named) detail(`    ${label}: ${count}`);
}

/** Retakers gain 0.4 on average, with an SD of 0.3. One in ten cheats. */
async function retakes(): Promise<void> {
  const kinds: [string, number, PlainPerson['knows']?][] = [
    ['gain 1 more', 1],
    ['gain 2 more', 2],
    ['gain 3 more', 3],
    ['know the 20 items that they had seen', 0, (item) => item < 40],
  ];
  const found = kinds.map(() => 0);
  const period = 10 * kinds.length;
  const runs = 2 * RUNS;
  for (let run = 0; run < runs; run++) {
    const study = await ScreeningStudy.of(RETAKE_FORM, UNTIDY, 300_000 + run);
    const attempts = Array.from({ length: PEOPLE }, (_, k): PlainAttempt[] => {
      const [, extra = 0, knows] = kinds.at(k % period) ?? [];
      const person = {
        id: `E${k}`,
        centre: `C${k}`,
        theta: -1.2 + 0.5 * plainNormal(study.uniform),
      };
      const theta = person.theta + 0.4 + 0.3 * plainNormal(study.uniform) + extra;
      return [study.exam.sit(person), study.exam.sit({ ...person, theta, knows })].map(halfShared);
    }).flat();
    for (const { earlierTest, flagged } of study.screen(attempts, { isLive: true })[0].retakes) {
      const kind = (earlierTest / 2) % period;
      if (flagged && kind < kinds.length) found[kind]++;
    }
  }
  detail('Retakers who are flagged, with 40 items of which half are the same:');
  kinds.forEach(([name], k) =>
    detail(`    ${name}: ${percent((period * found[k]) / PEOPLE / runs)}`),
  );
}
