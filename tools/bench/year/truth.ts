import { plainNormal, type Files, type TrueItem } from '@umbra/testing';
import type { Rows } from '../command';
import { csvFile, rowsIn } from './files';

/** The program's setting `scaling`. True slopes include it. */
const SCALING = 1.7;
const ITEMS_OF_NEW_PASSAGE = 4;
const NEW_PASSAGES = 4;

/** What really holds for an item, which Umbra does not know. */
export interface Truth extends TrueItem {
  readonly miskeyed?: boolean;
}

export function trueItemsIn(bank: Files): Map<string, Truth> {
  return new Map(
    rowsIn(bank, 'itempool.csv').map(({ ID: id, MODEL: model, PAR1, ...steps }) => {
      const b = Object.values(steps).filter(Boolean).map(Number);
      return [id, { id, model, a: SCALING * Number(PAR1), b, c: 0 }];
    }),
  );
}

/**
 * New passages, written to the specifications of real ones: each has a real passage's attributes, and
 * parameters near its items'. One item has a wrong key, and one does not discriminate.
 */
export function writeBatch(
  bank: Files,
  name: string,
  truth: Map<string, Truth>,
  uniform: () => number,
): Files {
  const attributes = rowsIn(bank, 'itemattrib.csv');
  const itemsOf = (stimulus: string): Rows => attributes.filter(({ STID }) => STID === stimulus);
  const models = rowsIn(bank, 'stimattrib.csv')
    .filter(({ STID, CLAIM }) => CLAIM === '1' && itemsOf(STID).length >= ITEMS_OF_NEW_PASSAGE)
    .map((row) => ({ row, rank: uniform() }))
    .sort((x, y) => x.rank - y.rank)
    .slice(0, NEW_PASSAGES);
  const [stimuli, items]: Rows[] = [[], []];
  models.forEach(({ row }, p) => {
    const STID = `${name}-P${p + 1}`;
    stimuli.push({ ...row, STID });
    itemsOf(row.STID)
      .slice(0, ITEMS_OF_NEW_PASSAGE)
      .forEach((real, k) => {
        const [ID, like] = [`${STID}-${k + 1}`, truth.get(real.ID) as Truth];
        const shift = 0.3 * plainNormal(uniform);
        const item = {
          ...like,
          id: ID,
          a: like.a * Math.exp(0.1 * plainNormal(uniform)),
          b: like.b.map((step) => step + shift),
        };
        const fault = k === 0 && [{ miskeyed: true }, { a: 0.05 }][p];
        truth.set(ID, { ...item, ...fault });
        items.push({ ...real, ID, STID, MODEL: item.model, CATEGORIES: String(item.b.length + 1) });
      });
  });
  return [csvFile('fieldtest.csv', items), csvFile('stimattrib.csv', stimuli)];
}
