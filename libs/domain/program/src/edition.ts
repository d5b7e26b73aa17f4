/**
 * The edition of the rules by which a program's files are read. A stored version is always read by
 * the edition that it was published under, so a later release cannot change its scores.
 *
 * 1. The pool, the attributes and the constraints.
 * 2. Also the field test, item times, standard errors and draws.
 * 3. The pool's columns are read by what their headers mean, and a cell may hold a list of values.
 *    The constraints' columns WEIGHT and LABEL are read, and so are item families.
 * 4. More layouts of the pool are understood, and a spreadsheet's error is never an empty cell.
 * 5. Field-test items that share an STID are a set, and `stimattrib` may describe it.
 */
export const EDITION = 5;

/** Before this edition, every field-test item is given by itself. */
export const SETS_EDITION = 5;
