import { parameterNames, parameterValues } from '@umbra/irt';
import type { Pool } from './pool/pool';

/** How the pool file was interpreted, so that its owner can confirm it. */
export interface PoolReading {
  readonly file: string;
  /** Every column, in the file's order. A meaning is a short phrase, such as "slope a" or "ignored". */
  readonly columns: readonly { readonly header: string; readonly meaning: string }[];
  /** The first item of each model, with its parameters as converted, before the scaling constant. */
  readonly examples: readonly {
    readonly id: string;
    readonly row: number;
    readonly model: string;
    readonly parameters: readonly { readonly name: string; readonly value: number }[];
  }[];
}

export function readingOf({ file, columns, ids, rows, parameters }: Pool): PoolReading {
  const examples = new Map<string, PoolReading['examples'][number]>();
  parameters.forEach((item, k) => {
    if (!item || examples.has(item.model)) return;
    const { model } = item;
    const names = parameterNames(item);
    examples.set(model, {
      id: ids[k],
      row: rows[k],
      model,
      parameters: parameterValues(item).map((value, place) => ({ name: names[place], value })),
    });
  });
  return {
    file,
    columns: columns.map(({ header, meaning }) => ({ header, meaning })),
    examples: [...examples.values()],
  };
}
