import type { SourceLocation, Problems, Sheet } from '@umbra/tables';
import { listColumnsOf, type Attributes } from './attributes';
import type {
  Blueprint,
  Constraint,
  Percentage,
  Rule,
  SoftConstraint,
  SoftRule,
  Stimulus,
} from './blueprint';
import { ConditionEvaluator } from './condition/evaluate';
import { ConditionError } from './condition/syntax';
import {
  readConstraintRows,
  type ConstraintRow,
  type ConstraintLevel,
  type RowOptions,
} from './constraint-rows';
import { enemiesIn, type OtherItemSet } from './other-set';
import type { ConstraintSubject } from './matches';
import { meanAsSums } from './misses';
import { percentageAsMean, percentagesOf } from './percent';
import { deliveryOrder, ranksOf, type OrderRows } from './read-order';
import { rulesOf, softMeanOf } from './rules';
import { withSizes, type SizeSettings } from './sizes';
import { groupByStimulus, hasOwnBounds, ownBounds } from './stimuli';

const MAX_TEST_LENGTH = 100_000;

/** A table is null if it could not be read, and undefined if there is no such file. */
export interface BlueprintSources extends RowOptions {
  readonly constraints: Sheet;
  readonly items: Attributes | null;
  readonly stimuli: Attributes | null | undefined;
  readonly otherSet?: OtherItemSet;
  readonly sizes?: SizeSettings;
}

/**
 * Reads the constraints against the attributes. The result is valid only if no error was added to
 * `problems`.
 */
export function readBlueprint(sources: BlueprintSources, problems: Problems): Blueprint | null {
  const { constraints } = sources;
  return blueprintOf(
    constraints.file,
    readConstraintRows(constraints, problems, sources),
    sources,
    problems,
  );
}

/** Builds a blueprint from parsed rows. `complete` is false if some rows could not be parsed. */
export function blueprintOf(
  file: string,
  { rows: stated, complete }: { rows: readonly ConstraintRow[]; complete: boolean },
  sources: Omit<BlueprintSources, 'constraints'>,
  problems: Problems,
): Blueprint | null {
  const { items, stimuli, otherSet, sizes } = sources;
  const rows = withSizes(stated, sizes);
  const length = lengthRow(rows, complete ? { file } : null, problems);
  const setMode = checkSetMode(rows, sources, complete, problems);
  const grouping =
    setMode && items && stimuli
      ? groupByStimulus(items, stimuli, problems)
      : { stimuli: [], stimulusOf: items?.ids.map(() => -1) ?? [] };

  const counts = {
    item: length,
    stimulus: countRow(
      rows.filter(({ enabled, weight }) => enabled && weight === undefined),
      'stimulus',
    ),
  };
  const constraints: Constraint[] = [];
  const softConstraints: SoftConstraint[] = [];
  const orders: OrderRows = {};
  for (const row of rows) {
    const attributes = row.level === 'item' ? items : stimuli;
    if (!attributes) continue;
    const { id, place, label, weight } = row;
    const named = { id, place, ...(label && { label }) };
    const atCondition = { ...place, column: 'CONDITION' };
    const warnings = new Set<string>();
    const elsewhere = otherSet ? enemiesIn(otherSet, row) : [];
    const subject: ConstraintSubject = {
      evaluator: new ConditionEvaluator(
        attributes,
        (message) => warnings.add(message),
        elsewhere.length > 0 ? otherSet?.items.ids : [],
      ),
      offset: row.level === 'item' ? 0 : (items?.ids.length ?? 0),
      count: counts[row.level] ?? null,
      matchedElsewhere: elsewhere.length,
    };
    try {
      if (row.type === 'order' || row.type === 'order-within-set') {
        const ranks = ranksOf(row, subject, grouping.stimulusOf);
        if (row.enabled)
          orders[row.type === 'order' ? row.level : 'withinSets'] = { id, place, ranks };
      } else if (row.type === 'percent') {
        const percentages = labelled(percentagesOf(row, subject), row);
        const means = percentages.map(percentageAsMean);
        if (row.enabled && weight !== undefined)
          softConstraints.push({ ...named, weight, rules: means, percentages });
        else if (row.enabled)
          constraints.push({ ...named, rules: means.flatMap(meanAsSums), percentages });
      } else if (weight !== undefined && (row.type === 'mean' || row.type === 'mean-of-matches')) {
        const rules = [softMeanOf(row, subject)];
        if (row.enabled) softConstraints.push({ ...named, weight, rules });
      } else {
        const rules = isPerStimulus(row)
          ? perStimulus(row, grouping.stimuli)
          : labelled(rulesOf(row, subject), row);
        const narrowable = row === length && row.lower < row.upper;
        if (row.enabled && weight !== undefined)
          softConstraints.push({ ...named, weight, rules: rules.flatMap(asSoftRule) });
        else if (row.enabled || row === length)
          constraints.push({
            ...named,
            rules: narrowable ? rules.map((rule) => ({ ...rule, key: 'length' })) : rules,
          });
        if (row.enabled && elsewhere.length > 0 && rules[0].kind === 'tally')
          otherSet?.onEnemies(row, rules[0].units, elsewhere);
      }
    } catch (error) {
      if (!(error instanceof ConditionError)) throw error;
      problems.error(atCondition, error.message);
    }
    for (const message of warnings) problems.warning(atCondition, message);
  }

  if (setMode && stimuli && hasOwnBounds(stimuli) && !rows.some(isPerStimulus)) {
    constraints.push(ownBounds(stimuli, problems));
  }
  if (!items || !length) return null;
  const order = deliveryOrder(orders, grouping.stimuli, problems);
  return {
    file,
    length: length.upper,
    minLength: length.lower,
    lengthId: length.id,
    itemCount: items.ids.length,
    ...grouping,
    constraints,
    ...(softConstraints.length > 0 && { softConstraints }),
    order,
    listColumns: [items, stimuli].flatMap((table) => (table ? listColumnsOf(table) : [])),
  };
}

/**
 * Names the rules by the row's LABEL. More stays beside it where the label alone would mislead: the
 * value, for each value of a column, and the sum that a mean's rule bounds.
 */
function labelled<T extends Rule | Percentage>(rules: T[], { label, type }: ConstraintRow): T[] {
  if (!label) return rules;
  const named = (own: string): string => {
    if (type === 'mean') return `${label}: ${own}`;
    return rules.length > 1 ? `${label}: ${own.replace(/^\S+ = /, '')}` : label;
  };
  return rules.map((rule) =>
    'label' in rule && rule.label ? { ...rule, label: named(rule.label) } : rule,
  );
}

/** An AllOrNone row never has a weight. */
function asSoftRule(rule: Rule): SoftRule[] {
  return rule.kind === 'all-or-none' ? [] : [rule];
}

function isPerStimulus({ scope, level }: ConstraintRow): boolean {
  return scope === 'per-stimulus' && level === 'item';
}

function perStimulus({ lower, upper }: ConstraintRow, stimuli: readonly Stimulus[]): Rule[] {
  return stimuli.map((_, stimulus) => ({ kind: 'per-stimulus', stimulus, lower, upper }));
}

function countRow(
  rows: readonly ConstraintRow[],
  level: ConstraintLevel,
): ConstraintRow | undefined {
  const counts = rows.filter((row) => row.scope === 'test' && row.level === level);
  return counts.findLast(({ enabled }) => enabled) ?? counts.at(-1);
}

/**
 * Finds and checks the row that gives the test length. If there is none, that is reported at
 * `whenAbsent`. Pass null if some rows could not be read, since it may be among them.
 */
function lengthRow(
  rows: readonly ConstraintRow[],
  whenAbsent: SourceLocation | null,
  problems: Problems,
): ConstraintRow | undefined {
  const row = countRow(rows, 'item');
  if (!row) {
    if (whenAbsent) {
      problems.error(
        whenAbsent,
        'No row gives the test length. Add one with TYPE Number, WHAT Item, an empty CONDITION, and the length as LB and UB, or use the setting length.',
      );
    }
  } else if (row.upper > MAX_TEST_LENGTH) {
    problems.error(
      { ...row.place, column: 'UB' },
      `A test can have at most ${MAX_TEST_LENGTH} items.`,
    );
  } else if (row.lower < 1) {
    problems.error({ ...row.place, column: 'LB' }, 'The test length must be at least 1.');
  } else if (!row.enabled) {
    problems.warning(
      { ...row.place, column: 'ONOFF' },
      'This row is OFF, but still gives the test length, as no other row does.',
    );
  }
  return row;
}

/**
 * Whether the test is set-based, so that items are kept together by stimulus. It is when some row,
 * on or off, is about stimuli.
 */
function checkSetMode(
  rows: readonly ConstraintRow[],
  { stimuli }: Pick<BlueprintSources, 'stimuli'>,
  complete: boolean,
  problems: Problems,
): boolean {
  const first = rows.find(({ level }) => level === 'stimulus');
  const bounding = rows.filter(isPerStimulus);
  if (!first) {
    if (!complete) return false;
    const advice = 'Add a row whose WHAT is Stimulus, such as the number of stimuli in a test.';
    for (const { place } of bounding) {
      problems.error(
        { ...place, column: 'CONDITION' },
        `No row is about stimuli, so there are none to count in. ${advice}`,
      );
    }
    const ordering = rows.filter(({ type, enabled }) => type === 'order-within-set' && enabled);
    for (const { place } of ordering)
      problems.error(
        { ...place, column: 'TYPE' },
        `No row is about stimuli, so there are no sets to order. ${advice}`,
      );
    if (stimuli?.ids.length && bounding.length + ordering.length === 0) {
      problems.warning(
        { file: stimuli.file },
        `No constraint is about stimuli, so a stimulus's items are not kept together. ${advice}`,
      );
    }
    return false;
  }
  if (stimuli === undefined) {
    problems.error(
      { ...first.place, column: 'WHAT' },
      'A constraint on stimuli needs a stimattrib file, with a column STID.',
    );
  } else if (stimuli && hasOwnBounds(stimuli) && bounding.length > 0) {
    problems.warning(
      { file: stimuli.file, column: 'LB' },
      `LB and UB are ignored, because ${bounding[0].id} is a per-stimulus row.`,
    );
  }
  if (
    stimuli &&
    !bounding.some(({ enabled }) => enabled) &&
    (bounding.length > 0 || !hasOwnBounds(stimuli))
  ) {
    problems.warning(
      first.place,
      'Nothing bounds the items of a stimulus, so a chosen one may have any number from 1.',
    );
  }
  return true;
}
