import { parseOverride, readSettings } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { readSeenItems } from '..';

async function read(text, set = [], itemIds = ['I1', 'I2', 'I3', '0042', '43']) {
  const problems = new Problems();
  const options = {
    settings: readSettings(undefined, set.map(parseOverride), problems),
    itemIds,
    idProblem: (_, id) => (id.length > 20 ? 'is too long' : undefined),
  };
  const seen = await readSeenItems({ name: 'f.csv', bytes: Buffer.from(text) }, options, problems);
  return {
    seen: seen && Object.fromEntries(seen.examinees.map((one) => [one.examineeId, one.itemIds])),
    said: problems.all.map(({ row, message }) => `${row}: ${message}`).join('\n'),
  };
}

test.each([
  ['two columns', 'examinee_id,item_id\n007,I1\n007,I2\n7,I3\n007,I1'],
  ['other words', 'Export of May\nQuestion;Date;Candidate No\ni1;3 May;007\nI2;;007\nI3;;7'],
  ['answers, one skipped', 'student,item,response\n007,I1,B\n007,I2,\n7,I3,C'],
  [
    'a code for not given',
    'id,item,score\n007,I1,1\n007,I2,0\n007,I3,9\n7,I3,1',
    'log.notGiven=[9]',
  ],
  [
    "Umbra's export",
    'examinee_id,item_id,score,role\n007,I1,1,operational\n007,I2,0,field-test\n007,I3,,missing\n7,I3,1,operational',
  ],
  ['a reshaped matrix', 'id,item,resp\n007,I1,1\n007,I2,0\n007,I3,NA\n7,I1,NA\n7,I2,NA\n7,I3,0'],
  ['named columns', 'wer,was\n007,I1\n007,I2\n7,I3', 'log.columns={wer: examinee, was: item}'],
  ['wide scores', 'id,age,I1,I2,I3,total\n007,9,0,1,,1\n7,9,NA,.,0,0\n8,9,,,,0\nTotal,,0,1,0,1'],
  ['wide answers, with a retake', 'Student ID,I1,I2,I3\n007,A,,\n7,,,x\n007,,D,'],
  ['wide, with row numbers', ',candidate,I1,I2,I3\n1,007,1,-9,\n2,7,,,1', 'log.omitted=[-9]'],
])('it reads %s', async (_, text, ...set) => {
  expect((await read(text, set)).seen).toEqual({ '007': ['I1', 'I2'], 7: ['I3'] });
});

test('it keeps ids that are numbers as text, and those that the bank lacks', async () => {
  const seen = { 43: ['0042', '42'], 1: ['43'] };
  expect((await read('person,item\n43,0042\n43,42\n1,43')).seen).toEqual(seen);
  expect((await read('person,0042,42,43\n43,1,0,\n1,,,1')).seen).toEqual(seen);
  expect((await read('person,item\na,X1\na,X2\nb,I1')).seen).toEqual({
    a: ['X1', 'X2'],
    b: ['I1'],
  });
});

test('it finds a known id that was written as a number', async () => {
  const { seen, said } = await read('id;item\n1.0;1043.0\n2.0;1,043\n3.0;１０４３', [], ['1043']);
  expect(Object.values(seen)).toEqual([['1043'], ['1043'], ['1043']]);
  expect(said).toMatch(/"1043.0" as "1043".*"1.0" is not "1"/s);
});

test.each([
  ['id,I1,I2\na,1,-99\nb,,1', '2: These count as seen, in 1 cell: "-99".'],
  ['id,I1,I2\na,1,0\nb,0,1', 'Every cell is filled'],
])('it warns of cells that may mean "not seen": %j', async (text, message) => {
  expect((await read(text)).said).toContain(message);
});

test.each([
  ['id,item\na,I1\n,I2\n,I3', '3: The examinee id is missing. The file has 1 more like this.'],
  ['id,item\na,I1\na,', '3: The item id is missing.'],
  ['id,item\n1.23457E+11,I1', '2: The examinee id "1.23457E+11" was rounded'],
  ['id,item\na,#REF!', '2: The item id is the spreadsheet error'],
  ['id,items\na,I1 I2', '2: The item id "I1 I2" is a list.'],
  [`id,item\n${'a'.repeat(21)},I1`, '2: The examinee id is too long.'],
  ['a,I1\na,I2\nb,I1', '1: No column is known to hold the examinee or the item.'],
  ['1,43\n1,0042\n2,43', '1: The file has no header.'],
  [',I1,I2\n1,1,\n2,,1', '1: No column is known to hold the examinee.'],
  ['id,city\na,Oslo\nb,Rome', '1: No column is an item of the bank'],
  ['id,item', 'The file names no item that anyone saw.'],
])('it refuses %j', async (text, message) => {
  expect(await read(text)).toEqual({ seen: null, said: expect.stringContaining(message) });
});
