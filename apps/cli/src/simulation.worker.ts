import { loadSolver } from '@umbra/assembly';
import type { Eligibility } from '@umbra/eligibility';
import type { Program } from '@umbra/program';
import { Engine } from '@umbra/session';
import { administer, type Simulee, type TestRecord } from '@umbra/simulation';
import { workerData } from 'piscina';

export interface Batch {
  readonly simulees: readonly Simulee[];
  readonly eligibility: Eligibility;
}

const engine = new Engine(await loadSolver(), workerData as Program);

export default function administerBatch({ simulees, eligibility }: Batch): TestRecord[] {
  return simulees.map((simulee) =>
    administer(engine, simulee, eligibility, () => performance.now()),
  );
}
