import { z } from 'zod';
import { fieldTestDefinition } from './calibration-events';
import { defineEvent } from './define-event';
import { inBrief } from './in-brief';
import { describeAvailability, takesSessionsAt } from './opening-times';
import { freeText, plainText } from './text';

const version = z.int().positive();
/** Units number the version's items from 0 in pool order, and then its stimuli. */
const unit = z.int().nonnegative();

const counts = z.object({
  tests: z.array(z.number()),
  units: z.record(
    plainText,
    z.object({ given: z.array(z.number()), ineligible: z.array(z.number()) }),
  ),
});

const poolEligibility = {
  /** The real tests, finished or abandoned, over all versions. The program's number includes its sub-pools'. */
  tests: z.int().nonnegative(),
  segmentShares: z.array(z.number()),
  /** Each unit's exposure rate, for a program that picks items by their rates. */
  rates: z.array(z.number()).optional(),
  eligibility: z.array(z.object({ unit, bySegment: z.array(z.number().min(0).max(1)) })),
};

export const programEvents = {
  ProgramPublished: defineEvent(
    z.object({
      version,
      /** A hash of the files and overrides as they were sent. A version that Umbra derives from another keeps its hash. */
      digest: plainText,
      files: z.array(z.object({ name: plainText, base64: plainText })),
      /** Every setting is stated, so that a later change of a default cannot reach this version. */
      settings: z.record(z.string(), z.unknown()),
      itemIds: z.array(plainText),
      stimulusIds: z.array(plainText),
      length: z.int().positive(),
      /** The id of the API key, or null for `umbra serve` itself. */
      publishedBy: plainText.nullable(),
      /** It was published without becoming current. */
      standby: z.literal(true).optional(),
      reason: freeText().optional(),
      /** The items that a field-test batch added, if the version came from one. */
      batch: z.array(plainText).optional(),
      /** The items that a promotion moved into the pool, if the version came from one. */
      promoted: z.array(plainText).optional(),
      /** The items that staff asked to field-test again, if the version came from that. */
      fieldTestedAgain: z.array(plainText).optional(),
      /** Present if the version came from a recalibration. */
      recalibration: z
        .object({
          job: plainText,
          /** The version that it linked to, from which this one differs only in these items. */
          baseVersion: version,
          itemIds: z.array(plainText),
          /** The period, as staff gave it, and how many of its tests were used. */
          from: plainText,
          to: plainText.optional(),
          tests: z.int(),
        })
        .optional(),
      /** The rules by which the files are read. Without an edition, the version has no field test, no times and no standard errors, whatever its files. */
      edition: z.int().optional(),
      /** What the consumers need of the files, so that they never parse them. */
      routes: z.record(z.string(), z.array(unit).readonly()).optional(),
      items: z
        .array(
          // Loose, so that the further parameters of any model are kept.
          z.looseObject({
            family: plainText,
            a: z.number(),
            b: z.array(z.number()).readonly(),
            c: z.number(),
          }),
        )
        .readonly()
        .optional(),
      /** Each item's stated standard errors: of its location, and of its slope as a share. */
      errors: z.array(z.tuple([z.number(), z.number()]).readonly().nullable()).optional(),
      /** The answer key of each item of the pool that has one. */
      answerKeys: z.array(z.tuple([plainText, z.array(plainText).readonly()])).optional(),
      fieldTest: z
        .array(
          z.object({
            itemId: plainText,
            /** The passage that the item belongs to, new or operational. */
            stimulusId: plainText.optional(),
            /** The round that responses under this version belong to. Without it, the first. */
            round: z.int().positive().optional(),
            definition: fieldTestDefinition,
            /** Its answer key. Another key starts a new round. */
            key: z.array(plainText).readonly().optional(),
          }),
        )
        .optional(),
      /** The round that each item of the pool was promoted from, where that is not the first. */
      promotedRounds: z.array(z.tuple([plainText, z.int().positive()])).optional(),
      times: z
        .array(z.tuple([plainText, z.object({ alpha: z.number(), beta: z.number() })]))
        .optional(),
    }),
    {
      fields: ['version', 'standby', 'batch', 'promoted', 'fieldTestedAgain', 'recalibration'],
      describe({ version, standby, batch, promoted, fieldTestedAgain, recalibration }) {
        if (recalibration)
          return `Recalibrated ${inBrief(recalibration.itemIds)} in version ${version}`;
        if (batch) return `Added a field-test batch in version ${version}: ${inBrief(batch)}`;
        if (promoted) return `Promoted ${inBrief(promoted)} in version ${version}`;
        if (fieldTestedAgain)
          return `Started a new field-test round of ${inBrief(fieldTestedAgain)} in version ${version}`;
        return `Published version ${version}${standby ? ', without making it current' : ''}`;
      },
    },
  ),

  /** `umbra serve` found that its folder holds a version which someone else had published. */
  FolderMatched: defineEvent(z.object({ version })),

  ProgramWarmedUp: defineEvent(
    z.object({
      version,
      itemIds: z.array(plainText),
      stimulusIds: z.array(plainText),
      forced: z.array(unit),
      control: z.object({
        maxRate: z.number(),
        segments: z.array(z.number()),
        fading: z.number(),
        withRates: z.boolean().optional(),
      }),
      counts,
      /** The same for the sessions of each sub-pool, with the items that it has. */
      pools: z
        .array(z.object({ name: plainText, items: z.array(unit), forced: z.array(unit), counts }))
        .optional(),
      /** The version takes no sessions until staff make it current. */
      standby: z.literal(true).optional(),
    }),
  ),

  /** Staff chose the version that takes sessions. An `EligibilityUpdated` for it is appended in the same transaction. */
  CurrentVersionSet: defineEvent(
    z.object({
      version,
      /** The newest version at the time. Only a later one can become current by itself. */
      newestVersion: version,
      by: plainText,
      reason: freeText(),
    }),
    { fields: ['version'], describe: ({ version }) => `Made version ${version} current` },
  ),

  AvailabilitySet: defineEvent(
    z.object({
      open: z.boolean(),
      opensAt: z.iso.datetime().nullable(),
      closesAt: z.iso.datetime().nullable(),
      by: plainText,
      reason: freeText(),
    }),
    {
      fields: ['open', 'opensAt', 'closesAt'],
      details: (times, at) => ({ ...times, takesSessions: takesSessionsAt(times, at) }),
      describe: describeAvailability,
    },
  ),

  ProgramWarmUpFailed: defineEvent(z.object({ version, reason: plainText })),

  /** The newest of these names the version that takes sessions. */
  EligibilityUpdated: defineEvent(
    z.object({
      programVersion: version,
      ...poolEligibility,
      /** Each sub-pool has its own, since its sessions share fewer items. */
      pools: z.array(z.object({ name: plainText, ...poolEligibility })).optional(),
    }),
  ),
};
