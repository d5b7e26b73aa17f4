import { resolveObjectURL } from 'node:buffer';
import { downloadCsv } from './download';

beforeEach(() => jest.useFakeTimers());
afterEach(() => {
  jest.runAllTimers();
  jest.useRealTimers();
  delete globalThis.document;
});

/** The file that a browser would save when the link is clicked. */
async function saved(rows) {
  let name, content;
  const link = { click: () => ([name, content] = [link.download, resolveObjectURL(link.href)]) };
  globalThis.document = { createElement: () => link };
  downloadCsv('items.csv', rows);
  return { name, type: content.type, text: Buffer.from(await content.arrayBuffer()).toString() };
}

test('an export is CSV with a byte order mark, quoted text and bare numbers', async () => {
  expect(
    await saved([
      ['Item', 'Note', 'b'],
      ['Größe, "big"', null, -1.5],
    ]),
  ).toEqual({
    name: 'items.csv',
    type: 'text/csv',
    text: '\ufeff"Item","Note","b"\r\n"Größe, ""big""",,-1.5\r\n',
  });
});

test('text that a spreadsheet would run as a formula gets an apostrophe', async () => {
  const { text } = await saved([['=1+1', '+1', '-1', '@A1', '\t1', "'=1", 'a=1', "'a"]]);
  expect(text).toBe(`\ufeff"'=1+1","'+1","'-1","'@A1","'\t1","''=1","a=1","'a"\r\n`);
});
