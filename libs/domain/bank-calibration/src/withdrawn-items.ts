import { withdrawn } from '@umbra/irt';
import type { CalibrationRequest } from './request';

/**
 * Gives the withdrawn responses to each item a further item of their own, after all others. Leaving
 * them out would bias an adaptive log, since the later items were chosen by them.
 */
export function withItemsForWithdrawn(request: CalibrationRequest): CalibrationRequest {
  const { responses } = request;
  if (!responses.items.some((item) => item < 0)) return request;
  const items = [...request.items];
  const added = new Map<number, number>();
  const indexOf = (item: number): number => {
    if (item >= 0) return item;
    let index = added.get(item);
    if (index === undefined) {
      const { id, model, steps } = items[withdrawn(item)];
      added.set(item, (index = items.push({ id, model, steps }) - 1));
    }
    return index;
  };
  return { ...request, responses: { ...responses, items: responses.items.map(indexOf) }, items };
}
