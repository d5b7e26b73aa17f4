import { decodeParams, href } from './address';

test("a view's address is in the fragment", () => {
  expect(href()).toBe('#/');
  expect(href('programs', 'math6', 'alerts')).toBe('#/programs/math6/alerts');
});

test.each([
  ['a/b', 'a%2Fb'],
  ['a%2Fb', 'a%252Fb'],
  ['what? #1', 'what%3F%20%231'],
  ['größe', 'gr%C3%B6%C3%9Fe'],
])('the id "%s" stays one part of an address, and is read back whole', (id, encoded) => {
  expect(href('items', id)).toBe(`#/items/${encoded}`);
  expect(decodeParams({ id: encoded })).toEqual({ id });
});

test('a parameter that the address leaves out stays undefined', () => {
  expect(decodeParams({ id: 'a%20b', section: undefined })).toEqual({ id: 'a b' });
});

test('an address with a bare percent sign is taken as it was typed', () => {
  expect(decodeParams({ id: '100%' })).toEqual({ id: '100%' });
});
