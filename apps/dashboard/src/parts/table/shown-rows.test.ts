import { createElement } from 'react';
import { controls, numbers, times } from './column';
import { shownRows } from './shown-rows';

const columns = [
  { name: 'Item', value: ({ id }) => id },
  { name: 'Area', value: ({ area }) => area },
  { name: 'Difficulty', value: ({ b }) => b, number: true },
];
// Frozen, because the rows belong to the cache of queries and must not be sorted in place.
const rows = Object.freeze([
  { id: 'A10', area: 'Geometry', b: -0.5 },
  { id: 'A2', area: null, b: 0.25 },
  { id: 'B1', area: 'algebra', b: null },
  { id: 'A1', area: 'Geometry', b: -2 },
]);
const shown = (filter, by, descending = false) =>
  shownRows(rows, columns, { filter, sort: by && { by, descending } }).map(({ id }) => id);

test('without a filter or a sort, all rows keep their order', () => {
  expect(shown('')).toEqual(['A10', 'A2', 'B1', 'A1']);
});

test('the filter finds part of any text column, whatever the case of the cell', () => {
  expect(shown('a1')).toEqual(['A10', 'A1']);
  expect(shown('geo')).toEqual(['A10', 'A1']);
  expect(shown('gebra')).toEqual(['B1']);
});

test('the filter matches no empty cell, and is not a pattern', () => {
  expect(['null', 'a.'].flatMap((filter) => shown(filter))).toEqual([]);
});

test('the filter matches what is shown, and no value behind it', () => {
  const tag = (text) => createElement('span', { title: 'hidden' }, text);
  const own = [
    { name: 'Load', value: () => 0.8512, show: () => [tag('Thin, 85%'), tag('Forced')] },
    numbers(
      'Change',
      () => -0.5,
      () => '−0.50',
    ),
    times('When', () => new Date(2026, 2, 5, 9, 30).toISOString()),
    controls('Undo', () => tag('Press')),
  ];
  const matches = (filter) => shownRows([{}], own, { filter }).length === 1;
  expect(
    ['THIN, 85%', '85% forced', ' -0.50 ', '5 Mar 2026, 09:30'].filter(
      (filter) => !matches(filter),
    ),
  ).toEqual([]);
  expect(['8512', '2026-03', 'hidden', 'press'].filter(matches)).toEqual([]);
});

test('a table of numbers alone shows its rows while the filter is empty', () => {
  expect(shownRows(rows, columns.slice(2), { filter: '' })).toEqual(rows);
});

test('text is sorted with its digits read as numbers', () => {
  expect(shown('', 'Item')).toEqual(['A1', 'A2', 'A10', 'B1']);
});

test('numbers are sorted by value, with an empty cell below them all', () => {
  expect(shown('', 'Difficulty')).toEqual(['B1', 'A1', 'A10', 'A2']);
  expect(shown('', 'Difficulty', true)).toEqual(['A2', 'A10', 'A1', 'B1']);
});

test('capitals do not sort first, and ties keep their order in both directions', () => {
  expect(shown('', 'Area')).toEqual(['A2', 'B1', 'A10', 'A1']);
  expect(shown('', 'Area', true)).toEqual(['A10', 'A1', 'B1', 'A2']);
});

test('the rows that pass the filter are sorted, unless the sorted column is gone', () => {
  expect(shown('geo', 'Item')).toEqual(['A1', 'A10']);
  expect(shown('geo', 'Level')).toEqual(['A10', 'A1']);
});
