import { z } from 'zod';
import { dryRun } from '../dry-run';
import { programId, text } from '../schemas';
import { examineeId, optionalReason, reason } from './common';

/** The most that one request may import. A larger history is sent in several. */
export const HISTORY_LIMITS = { examinees: 5000, itemsOfExaminee: 5000, megabytes: 16 };

const count = z.int().nonnegative();
const time = z.iso.datetime();
const ofBank = z.object({ id: programId.describe("The programs' setting `bank`.") });
const ofBankItem = ofBank.extend({ itemId: text(1000) });
const NO_BANK = { 404: 'There is no such bank.' };
const NO_ITEM = { 404: 'There is no such bank or item.' };
const reading = { method: 'GET', access: 'operations', forLimitedKeys: true, status: 200 } as const;
const FOR_LIMITED_KEYS =
  'A key that is limited to some programs gets only their items, views and history.';

const itemStatus = z
  .enum(['operational', 'field-test', 'rejected', 'quarantined', 'retired', 'unused'])
  .describe(
    'An item is `rejected` if the review or calibration has dropped it, and `unused` if no current version has it.',
  );

const historyEntry = z
  .object({
    type: z
      .enum([
        'field-test',
        'review',
        'promotion',
        'parameters',
        'removal',
        'alert',
        'correction',
        'quarantine',
        'release',
        'retirement',
        'retirement-lifted',
      ])
      .describe('A later release may add types.'),
    at: time,
    description: z.string().describe('In words. The wording may change.'),
    program: z.string().optional().describe('Absent for what was done to the whole bank.'),
    version: count.optional(),
    by: z.string().optional().describe("The key's id. Absent for Umbra itself."),
    reason: z.string().optional(),
    parameters: z
      .looseObject({ family: z.string(), a: z.number(), b: z.array(z.number()), c: z.number() })
      .optional()
      .describe('For the type `parameters`. The slope is on the metric of the setting `scaling`.'),
    decision: z.string().optional().describe("A review's decision, or an alert's status."),
    alertId: z.string().optional(),
  })
  .meta({ title: 'ItemHistoryEntry' });

const bankItem = z.object({
  itemId: z.string(),
  stimulusId: z.string().nullable(),
  status: itemStatus,
  views: count.describe('The ended tests that showed it, in any role, and its imported views.'),
  importedViews: count,
  maxViews: count.nullable().describe('The lowest `exposure.maxViews` of its programs.'),
  programs: z.array(z.string()).describe('Those whose current version has it.'),
  history: z.array(historyEntry).describe('Oldest first.'),
});

const usedUpAt = time.nullable();
const forecast = z.object({
  programs: z.array(
    z.object({ id: z.string(), testsPerDay: z.number(), maxViews: count.nullable() }),
  ),
  items: z
    .array(
      z.object({
        itemId: z.string(),
        views: count,
        maxViews: count,
        viewsPerDay: z.number(),
        usedUpAt: time,
      }),
    )
    .describe('The items in use that will reach their limit, the soonest first.'),
  areas: z
    .array(
      z.object({
        program: z.string(),
        id: z.string().describe('Its constraint.'),
        label: z.string(),
        unit: z.enum(['items', 'passages']).describe('What `needed`, `usable` and `count` are of.'),
        needed: count.describe('In each test.'),
        usable: count,
        viewsLeft: count.nullable().describe('Of its usable items together. Null without a limit.'),
        viewsPerDay: z.number(),
        usedUpAt: usedUpAt.describe(
          'The latest time until which tests can take of the area what they take today. Null without a limit, or without traffic.',
        ),
        fieldTest: z.object({
          count: count.describe('What the field test has for the area, without what was rejected.'),
          readyAt: time.nullable().describe('When all of it will be calibrated, if that is known.'),
          usedUpAt: usedUpAt.describe('When the area would be used up, with all of it promoted.'),
        }),
      }),
    )
    .describe("Each program's content areas, the soonest to be used up first."),
});

export const banks = {
  listBanks: {
    ...reading,
    path: '/v1/banks',
    summary: 'List the banks',
    response: z.object({
      banks: z.array(z.object({ id: z.string(), programs: z.array(z.string()) })),
    }),
  },
  listBankItems: {
    ...reading,
    path: '/v1/banks/{id}/items',
    summary: "List a bank's items",
    description: FOR_LIMITED_KEYS,
    params: ofBank,
    query: z.strictObject({
      status: itemStatus.optional(),
      history: z.stringbool().default(true).describe('With false, the histories are left out.'),
    }),
    response: z.object({ items: z.array(bankItem.partial({ history: true })) }),
    errors: NO_BANK,
  },
  getBankItem: {
    ...reading,
    path: '/v1/banks/{id}/items/{itemId}',
    summary: "Get an item's whole life",
    description: FOR_LIMITED_KEYS,
    params: ofBankItem,
    response: bankItem,
    errors: NO_ITEM,
  },
  getBankForecast: {
    ...reading,
    path: '/v1/banks/{id}/forecast',
    summary: 'Forecast when items and content areas will be used up',
    description: `It assumes today's traffic and exposure rates. ${FOR_LIMITED_KEYS}`,
    params: ofBank,
    response: forecast,
    errors: NO_BANK,
  },
  retireItem: {
    method: 'PUT',
    path: '/v1/banks/{id}/items/{itemId}/retirement',
    access: 'operations',
    summary: 'Retire an item from every program of the bank',
    description: 'It leaves new and running tests. An item that is already retired stays as it is.',
    params: ofBankItem,
    body: z.strictObject({ reason }),
    status: 200,
    response: bankItem,
    dryRun,
    errors: {
      ...NO_ITEM,
      409: 'Some program would have no test. `conflict` names the constraints.',
    },
  },
  liftRetirement: {
    method: 'DELETE',
    path: '/v1/banks/{id}/items/{itemId}/retirement',
    access: 'operations',
    summary: "Lift an item's retirement",
    description: 'An item that is not retired stays as it is.',
    params: ofBankItem,
    body: z.strictObject({ reason: optionalReason }).nullish(),
    status: 200,
    response: bankItem,
    dryRun,
    errors: { ...NO_ITEM, 409: 'It has reached `exposure.maxViews`, and would be retired again.' },
  },
  importBankHistory: {
    method: 'POST',
    path: '/v1/banks/{id}/history',
    access: 'operations',
    summary: 'Import who saw which items in an earlier system',
    description: `Each pair of an examinee and an item counts once, so a request can be repeated. The body may have ${HISTORY_LIMITS.megabytes} MB.`,
    params: ofBank,
    body: z.strictObject({
      examinees: z
        .array(
          z.strictObject({
            examineeId,
            itemIds: z.array(text(1000)).max(HISTORY_LIMITS.itemsOfExaminee),
          }),
        )
        .min(1)
        .max(HISTORY_LIMITS.examinees),
      reason: optionalReason,
    }),
    status: 200,
    response: z.object({
      examinees: count.describe('Those of whom something new was recorded.'),
      views: count.describe('The new pairs of an examinee and an item.'),
      unknownItems: z
        .array(z.string())
        .describe(
          'The ids that no program of the bank has had. They are kept, and count once one does.',
        ),
    }),
    dryRun: dryRun.extend({ examinees: count, views: count, unknownItems: z.array(z.string()) }),
    errors: NO_BANK,
  },
} as const;
