import { plainNormal, type ExamDesign } from '@umbra/testing';
import { detail, percent, report } from './report';
import {
  FORMS,
  halfShared,
  RETAKE_FORM,
  ScreeningStudy,
  UNTIDY,
  type Form,
} from './screening-study';

const RUNS = Number(process.env.UMBRA_BENCH_RUNS ?? 40);
const PEOPLE = 600;
/** The runs take these in turn. */
const CENTRE_SIZES = [8, 20, 40, 150];
/** The monitors flag about this share of honest tests. */
const FLAGGED = 0.015;
const PASS_MARK = 40;

/** How often the screening of pairs, groups and retakes flags honest people. */
export async function honestScreening(): Promise<void> {
  let seed = 0;
  for (const form of Object.values(FORMS)) {
    await falseAlarms(`${form.name}, the model is true`, form, {}, (seed += 1000));
    await falseAlarms(`${form.name}, untidy`, form, UNTIDY, (seed += 1000));
  }
  await falseAlarms('live, screened 30 times, untidy', FORMS.shortOptions, UNTIDY, seed + 1000, 30);
  await honestRetakes();
}

async function falseAlarms(
  name: string,
  form: Form,
  design: ExamDesign,
  seed: number,
  looks = 1,
): Promise<void> {
  const counts = { runs: 0, centres: 0, named: 0 };
  const stops = Array.from({ length: looks }, (_, k) => (PEOPLE * (k + 1)) / looks);
  for (let run = 0; run < RUNS; run++) {
    const study = await ScreeningStudy.of(form, design, seed + run);
    const attempts = study.exam
      .honest(PEOPLE, CENTRE_SIZES[run % CENTRE_SIZES.length])
      .map((attempt) => ({ ...attempt, flagged: study.uniform() < FLAGGED, key: study.uniform() }))
      .sort((a, b) => a.key - b.key);
    const results = study.screen(attempts, { isLive: looks > 1 }, stops);
    const named = results.flatMap(({ groups }) => groups.filter(({ flagged }) => flagged));
    if (results.some(({ clusters }) => clusters.length > 0)) counts.runs++;
    counts.centres += results[looks - 1].groups.length;
    counts.named += new Set(named.map(({ label }) => label)).size;
  }
  report(
    `${name}: a flagged pair in ${counts.runs} of ${RUNS} runs, and ${counts.named} of ${counts.centres} centres named`,
    'at most 5% and 1%',
    counts.runs <= 0.05 * RUNS && counts.named <= 0.01 * counts.centres,
  );
}

/** Those who fail sit again. Their true gains have a mean of 0.4 and an SD of 0.3. */
async function honestRetakes(): Promise<void> {
  const gains = {
    normal: (uniform: () => number): number => 0.4 + 0.3 * plainNormal(uniform),
    skewed: (uniform: () => number): number => 0.1 - 0.3 * Math.log(uniform()),
  };
  for (const [name, gainOf] of Object.entries(gains))
    for (const people of [20, 1000]) {
      const flags: boolean[] = [];
      for (let run = 0; run < 20_000 / people; run++) {
        const study = await ScreeningStudy.of(RETAKE_FORM, {}, 50_000 + run);
        const attempts = Array.from({ length: people }, (_, k) => {
          const person = { id: `E${k}`, centre: `C${k}`, theta: plainNormal(study.uniform) };
          const first = study.exam.sit(person);
          const points = first.responses.reduce((sum, { score }) => sum + score, 0);
          const theta = person.theta + gainOf(study.uniform);
          if (points >= PASS_MARK) return [first];
          return [first, study.exam.sit({ ...person, theta })].map(halfShared);
        }).flat();
        flags.push(...study.screen(attempts, { isLive: true })[0].retakes.map((r) => r.flagged));
      }
      const share = flags.filter(Boolean).length / flags.length;
      detail(
        `${name} gains, in programs of ${people} people: ${(100 * share).toFixed(2)}% of ${flags.length} retakes are flagged, where ${percent(0.002)} is stated`,
      );
    }
}
