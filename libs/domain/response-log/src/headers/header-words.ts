import { timeUnitOf, type TimeUnit } from '@umbra/program';
import { compactHeaderKey, oneOf } from '@umbra/tables';

export type Meaning = 'examinee' | 'item' | 'score' | 'time' | 'session';

const PERSON =
  '(examinee|person|student|stud|stu|candidate|cand|participant|respondent|testtaker|testee|learner|pupil|patient|child|user|subj)';
const ID = '(id|identifier|no|nr|num|number|code|key)';
const OF_ITEM = '(item|question|response|resp|answer|reaction)';

/**
 * The headers of each meaning, in lower case and without punctuation, from the surest to the least
 * sure. The first is Umbra's own.
 */
const WORDS: Readonly<Record<Meaning, readonly RegExp[]>> = {
  examinee: [
    'examineeid',
    `${PERSON}${ID}? id${PERSON} (subject|sub|case|worker)${ID} [psu]id cntstuid stidstd seqid prolificpid`,
    'id identifier idnumber login username',
    `subject case (response|run|record|registration|reg|roll)${ID} email(address)?
      (${PERSON}|full)?name ${PERSON}label`,
  ].map(oneOf),
  item: [
    'itemid',
    `(item|question)(${ID}|name|label|ref)? id(item|question) [iq]id`,
    `(task|problem|exercise|stimulus)(${ID}|name)? items variable name`,
  ].map(oneOf),
  score: [
    'score',
    `${OF_ITEM}(score|points|marks?) scored(response|resp|answer)? rawscore scores scorevalue
      (points?|marks?|credit)(earned|awarded|scored)? (earned|awarded|obtained)(points|marks|score)? pts`,
    `${OF_ITEM}?(is)?correct(ness)? (keyresp\\d*)?corr accuracy acc`,
    'resp (item)?response(value)?',
    'answer value rating outcome result grade y',
  ].map(oneOf),
  time: [
    'seconds',
    `(${OF_ITEM}|keyresp\\d*)?(rts?|latency|duration|dur) ${OF_ITEM}+times?
      ${OF_ITEM}?time(spent|taken|used)?(on|per)(task|item|question) ${OF_ITEM}?time(spent|taken|used)
      (dwell|solution)time timeto(answer|respond) (timing|timer|time|t)?pagesubmit`,
    'times? elapsed(time)?',
  ].map(oneOf),
  session: [
    'sessionid',
    `(test)?(session|attempt|sitting|administration|occasion|wave|timepoint|retake)${ID}?`,
    `(booklet|test|form)${ID}? (registration|reg|appointment|booking)${ID}
      (test|exam|session|administration)(date|year) (school|site|(test)?cent(er|re))${ID}? idschool`,
  ].map(oneOf),
};

const CHOSEN = '(selected|chosen|marked|picked|given)';
const CHOICE = '(option|choice|alternative)';

/** The headers of the option that was chosen. A `response` or an `answer` may hold one too. */
const OPTION_WORDS = [
  'option',
  `(${CHOSEN}|${PERSON}|raw)(${CHOICE}|answer|response)s? (${CHOICE}|answer|response)${CHOSEN}
    (answer|response)?${CHOICE}(id|code|letter|label|no|number)? (answer|response)letter opt selected chosen selection`,
].map(oneOf);

/** What R and pandas call a column of row names. `column 1` is a first column without a header. */
const ROW_NAMES = oneOf('column1 unnamed0 x 1 rownames? row index');
const LONGEST_UNIT = 'milliseconds'.length;

export function keyOf(header: string): string {
  return compactHeaderKey(header).toLowerCase();
}

/** How surely the header has this meaning: 0 for Umbra's own word, more for others, -1 for none. */
export function rankOf(header: string, meaning: Meaning): number {
  const key = keyOf(header);
  const rank = WORDS[meaning].findIndex((words) => words.test(key));
  return rank < 0 && meaning === 'time' && unitOf(header) ? 1 : rank;
}

/** Whether the header says that it holds scores. A `response` may as well be the option chosen. */
export function isWordForScore(header: string): boolean {
  return [0, 1, 2].includes(rankOf(header, 'score'));
}

/** As `rankOf`, for the option that was chosen. Such a word may also be an item's id, so it is no `Meaning`. */
export function optionRankOf(header: string): number {
  return OPTION_WORDS.findIndex((words) => words.test(keyOf(header)));
}

export function hasMeaning(header: string): boolean {
  return Object.keys(WORDS).some((meaning) => rankOf(header, meaning as Meaning) >= 0);
}

/** The unit that a header of times states, as `rt_ms`, `Time (in seconds)` and `minutes` do. */
export function unitOf(header: string): TimeUnit | undefined {
  const key = keyOf(header);
  for (let start = Math.max(0, key.length - LONGEST_UNIT); start < key.length; start++) {
    const unit = timeUnitOf(key.slice(start));
    const word = key.slice(0, start).replace(/in$/, '');
    // A bare `s` may be anything, and that of `times` is a plural.
    const isUnit = key.slice(start) !== 's' || /.[^a-z]s\W*$/i.test(header);
    if (unit && isUnit && (word === '' || WORDS.time.some((words) => words.test(word))))
      return unit;
  }
  return undefined;
}

/** A column that may hold times, though its header is not one of the usual words. */
export function hintsAtTime(header: string): boolean {
  return /time|durat|laten|second|(^|[^a-z])(log|ln)?(rt|ms|secs?)([^a-z]|$)/i.test(header);
}

export function isRowNames(header: string): boolean {
  return ROW_NAMES.test(keyOf(header));
}

/** Whether `log.columns` uses this word to leave a column out. */
export function meansIgnore(word: string): boolean {
  return /^(ignored?|skip|drop|none|unused|leftout|weight)$/.test(keyOf(word));
}
