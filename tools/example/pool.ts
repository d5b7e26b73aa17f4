import { seededRandom, standardNormal } from '@umbra/random';
import type { Cell } from '@umbra/tables';

const random = seededRandom('literacy');
const pick = <T>(options: readonly T[]): T => options[Math.floor(random() * options.length)];
const normal = (mean: number, sd: number): number => mean + sd * standardNormal(random);
const rounded = (value: number): number => Number(value.toFixed(3));

const GENRES = {
  Literary: ['Fiction', 'Poetry', 'Fiction', 'Drama'],
  Informational: ['Science', 'History', 'Science', 'Opinion'],
};
const READING_SKILLS = ['Main idea', 'Detail', 'Inference', 'Structure', 'Word in context'];
const DISCRETE_SKILLS = {
  Vocabulary: ['Synonym', 'Word parts'],
  Language: ['Grammar', 'Punctuation', 'Usage'],
};

interface Slot {
  readonly stimulus: string | null;
  readonly section: number;
  readonly strand: string;
  readonly skill: string;
  readonly format: 'MC' | 'TE' | 'CR';
  /** The mean difficulty of items like this one. */
  readonly level: number;
}

/** A reading and language pool: 28 passages with their items, and 84 discrete items. */
export function literacyPool(): Record<'itempool' | 'itemattrib' | 'stimattrib', Cell[][]> {
  const stimattrib: Cell[][] = [['STID', 'STRAND', 'GENRE', 'WORDS', 'GRAPHIC']];
  const slots: Slot[] = [];
  for (const [k, strand] of (['Literary', 'Informational'] as const).entries()) {
    for (let p = 0; p < 14; p++) {
      const stimulus = `P${String(stimattrib.length).padStart(2, '0')}`;
      const level = normal(0, 0.7);
      const genre = GENRES[strand][p % 4];
      stimattrib.push([
        stimulus,
        strand,
        genre,
        Math.round(normal(genre === 'Poetry' ? 260 : 560 + 80 * level, 70)),
        k === 1 && p % 3 === 0,
      ]);
      const skills = [
        ...READING_SKILLS,
        ...Array.from({ length: pick([2, 3, 3]) }, () => pick(READING_SKILLS)),
      ];
      for (const [i, skill] of skills.entries()) {
        const format = i === skills.length - 1 ? 'CR' : pick(['MC', 'MC', 'MC', 'TE'] as const);
        slots.push({ stimulus, section: k + 1, strand, skill, format, level });
      }
    }
  }
  for (const [k, [strand, skills]] of Object.entries(DISCRETE_SKILLS).entries()) {
    for (let i = 0; i < 42; i++) {
      slots.push({
        stimulus: null,
        section: k + 1,
        strand,
        skill: skills[i % skills.length],
        format: pick(['MC', 'MC', 'MC', 'TE'] as const),
        level: normal(-0.1, 0.8),
      });
    }
  }

  const itempool: Cell[][] = [['ID', 'MODEL', 'PAR1', 'PAR2', 'PAR3', 'PAR4']];
  const itemattrib: Cell[][] = [
    ['ID', 'STID', 'SECTION', 'STRAND', 'SKILL', 'FORMAT', 'DOK', 'KEY', 'SECONDS', 'PTBIS'],
  ];
  slots.forEach((slot, k) => {
    const id = `L${String(k + 1).padStart(3, '0')}`;
    const { stimulus, section, strand, skill, format } = slot;
    const dok = format === 'CR' ? 3 : pick(stimulus ? [1, 2, 2, 2, 3] : [1, 1, 2]);
    const a = Math.exp(normal(format === 'CR' ? -0.05 : 0.25, 0.3));
    const [model, ...parameters] = calibration(
      format,
      a,
      normal(slot.level + 0.3 * (dok - 2), 0.8),
    );
    itempool.push([
      id,
      model,
      ...[0, 1, 2, 3].map((p) => (p < parameters.length ? rounded(parameters[p]) : null)),
    ]);
    const seconds = Math.round(Math.exp(normal({ MC: 3.7, TE: 4.1, CR: 5.2 }[format], 0.25)));
    const key = format === 'MC' ? pick(['A', 'B', 'C', 'D']) : 'NA';
    const ptbis = rounded((0.62 * a) / Math.hypot(a, 1.7) + normal(0, 0.04));
    itemattrib.push([id, stimulus, section, strand, skill, format, dok, key, seconds, ptbis]);
  });
  return { itempool, itemattrib, stimattrib };
}

function calibration(format: Slot['format'], a: number, b: number): [string, ...number[]] {
  if (format === 'MC') return ['3PL', a, b, 1 / (1 + Math.exp(-normal(-1.45, 0.3)))];
  if (format === 'TE') return ['2PL', a, b];
  const spread = 0.6 + 0.5 * random();
  return random() < 0.5
    ? ['GPC', a, b - spread, b + spread]
    : ['GR', 1.3 * a, b - 1.5 * spread, b, b + 1.5 * spread];
}
