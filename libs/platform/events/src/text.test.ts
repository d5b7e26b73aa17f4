import { z } from 'zod';
import { withoutPersonalData } from './personal-data';
import { freeText, personal, textClassOf } from './text';

test('a text keeps its class when it is described, limited, or made optional', () => {
  expect(textClassOf(freeText('room').max(9).describe('Why.').nullable().optional())).toEqual({
    kind: 'free',
    origin: 'room',
  });
  expect(textClassOf(personal(z.string()).describe('Who.').nullish())).toMatchObject({
    kind: 'personal',
  });
  expect(textClassOf(z.string().optional())).toBeUndefined();
});

test('consumers get no identifier, label or reason', () => {
  const started = {
    type: 'SessionStarted',
    data: { examineeId: 'a', groups: { g: 'x' }, seed: 's' },
  };
  expect(withoutPersonalData(started).data).toEqual({ examineeId: '', seed: 's' });
  const paused = { type: 'SessionPaused', data: { by: 'key', reason: 'a fainted' } };
  expect(withoutPersonalData(paused).data).toEqual({ by: 'key', reason: '' });
});
