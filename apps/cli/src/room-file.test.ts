import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readRoomFile } from './room-file';

const folder = mkdtempSync(join(tmpdir(), 'umbra-room-'));
afterAll(() => rmSync(folder, { recursive: true }));

function read(content, column) {
  writeFileSync(join(folder, 'room.csv'), content);
  return readRoomFile(join(folder, 'room.csv'), column);
}

test.each([
  ['a bare list', '007\r\n\r\n b 2 \r\n'],
  ['a header among others', 'Seat;Examinee ID\n1;007\n2;\n3;b 2'],
  ['a title, and two lists in one', ',Room 12\nexaminee_id,seat\n007,1\nexaminee_id,seat\nb 2,1'],
  ['a named column', 'Seat\tCandidate\n1\t007\n2\tb 2', 'candidate'],
  ['a numbered column', '1,007\n2,b 2', '2'],
  ['Unicode text from Excel', Buffer.from('\ufeffexaminee_id\r\n007\r\nb 2\r\n', 'utf16le')],
])('%s gives the ids as they are written', async (...[, content, column]) => {
  expect(await read(content, column)).toEqual(['007', 'b 2']);
});

test('it never guesses which of several columns has the ids', async () => {
  await expect(read('id,name\n1,007')).rejects.toMatchObject({
    problems: [{ row: 1, message: expect.stringMatching(/several columns.*id, name/) }],
  });
  await expect(read('id,name\n1,007', '3')).rejects.toThrow('It has no column "3"');
});

test('two ids in one cell are refused with their row', async () => {
  await expect(read('a\n"b\nc"')).rejects.toMatchObject({ problems: [{ row: 2 }] });
});
