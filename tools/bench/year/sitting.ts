import type { DeliveryPlatform, Session } from '@umbra/service-testing';
import { plainEap, plainNormal, plainScore, uniforms } from '@umbra/testing';
import { inLanes } from '../examinees';
import type { Truth } from './truth';

export interface Person {
  readonly id: string;
  readonly theta: number;
  /** The items of their earlier tests, here or in the earlier system. */
  readonly seen: Set<string>;
}

export interface SatTest {
  readonly person: Person;
  readonly itemIds: string[];
  /** What they had seen before this test. */
  readonly seenBefore: ReadonlySet<string>;
  readonly reported: number;
  /** The score that the same answers would get under the true parameters. */
  readonly underTruth: number;
}

export interface Sitting {
  readonly program: string;
  readonly people: readonly Person[];
  readonly operational: ReadonlySet<string>;
  readonly truth: ReadonlyMap<string, Truth>;
  /** Some examinees know these items beforehand. */
  readonly leaked: readonly string[];
  readonly seed: number;
}

const SHARE_WHO_KNOW = 0.4;

/** Runs one month's tests over HTTP, as a delivery platform would. A retaker whose start is refused has none. */
export async function sit(platform: DeliveryPlatform, sitting: Sitting): Promise<SatTest[]> {
  const tests: SatTest[] = [];
  await inLanes(sitting.people.length, 8, async (k) => {
    const test = await takeTest(platform, sitting, sitting.people[k], uniforms(sitting.seed + k));
    if (test) tests.push(test);
  });
  return tests;
}

async function takeTest(
  platform: DeliveryPlatform,
  { program, operational, truth, leaked }: Sitting,
  person: Person,
  uniform: () => number,
): Promise<SatTest | null> {
  const accepted = ({ status, body }: { status: number; body: Session }): Session => {
    if (status >= 400)
      throw new Error(`${person.id} got ${status} in ${program}: ${JSON.stringify(body)}`);
    return body;
  };
  const [knowsLeak, speed] = [uniform() < SHARE_WHO_KNOW, 0.25 * plainNormal(uniform)];
  const responses: { item: Truth; score: number }[] = [];
  const started = await platform.start(program, { examineeId: person.id });
  if (started.status === 422 && person.seen.size > 0) return null;
  let session = accepted(started);
  while (session.next) {
    const item = truth.get(session.next.itemId) as Truth;
    const knows = knowsLeak && leaked.includes(item.id);
    const earned = knows ? item.b.length : plainScore(item, person.theta, uniform);
    const score = item.miskeyed ? item.b.length - earned : earned;
    const seconds = (knows ? 15 : 60) * Math.exp(0.45 * plainNormal(uniform) - speed);
    responses.push({ item, score });
    session = accepted(await platform.answer(session, score, { seconds }));
  }
  const [itemIds, seenBefore] = [responses.map(({ item }) => item.id), new Set(person.seen)];
  for (const id of itemIds) person.seen.add(id);
  const scored = responses.filter(({ item }) => operational.has(item.id));
  return {
    person,
    itemIds,
    seenBefore,
    reported: session.result?.theta ?? NaN,
    underTruth: plainEap(scored, { mean: 0, sd: 1 }).theta,
  };
}
