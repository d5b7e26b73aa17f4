import { withoutMentions } from './mentions';

test.each([
  ['1', 'Seat 10, item B-1, 1.5 hours, 21.', 'Seat 10, item B-1, 1.5 hours, 21.'],
  ['1', 'It was 1. (1)', 'It was [erased]. ([erased])'],
  ['a', 'A camera saw a.b at an exam', 'A camera saw a.b at an exam'],
  ['e3', "e3's phone, é3, ée3", "[erased]'s phone, é3, ée3"],
  ['cand-1', 'cand-10 and cand-1-b saw Cand-1', 'cand-10 and cand-1-b saw [erased]'],
  ['cand-1', 'cand-1.pdf, cand-1@school.example', '[erased].pdf, [erased]@school.example'],
  ['cand-1', '考生cand-1作弊', '考生[erased]作弊'],
  ['a.b+(c)[$&]\\', 'by a.b+(c)[$&]\\ and axb+(c)[$&]\\', 'by [erased] and axb+(c)[$&]\\'],
])('"%s" is erased from "%s" only as a whole token', (id, before, after) => {
  expect(withoutMentions(before, id)).toBe(after);
});
