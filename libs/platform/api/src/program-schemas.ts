import { z } from 'zod';
import * as schemas from './schemas';

const time = z.iso.datetime();

export const availability = z
  .object({
    open: z.boolean(),
    opensAt: time.nullable(),
    closesAt: time.nullable(),
    takesSessions: z.boolean().describe('It is open, and the present is within the times.'),
    reason: z.string().nullable(),
    by: z.string().nullable(),
    since: time.nullable(),
  })
  .meta({ title: 'Availability' });

export const availabilityIfSet = availability
  .optional()
  .describe('Absent until staff first set it. The program is then open.');

export const programVersion = schemas.programVersion
  .extend({
    status: z
      .enum([...schemas.programVersion.shape.status.options, 'standby'])
      .describe('A version on standby is warmed up, and waits for staff to make it current.'),
    recalibrated: z
      .array(z.string())
      .optional()
      .describe('The items that a recalibration updated, if the version came from one.'),
  })
  .meta({ title: 'ProgramVersion' });

export const program = schemas.program
  .extend({
    versions: z.array(programVersion),
    availability: availabilityIfSet,
    currentVersionSet: z
      .object({ version: z.int(), by: z.string(), reason: z.string(), at: time })
      .optional()
      .describe('Present if staff chose the live version.'),
  })
  .meta({ title: 'Program' });

export const poolQuery = {
  pool: schemas.text(1000).optional().describe("Only this sub-pool's items and sessions."),
};
export const poolNames = z
  .array(z.string())
  .optional()
  .describe("The live version's sub-pools, if it has any.");
