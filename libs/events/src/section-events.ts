import { z } from 'zod';

/** A section is the 1EdTech CAT routes' name for a program. */
export const sectionEvents = {
  SectionCreated: z.object({
    program: z.string(),
    /** As the platform sent it. */
    configuration: z.string(),
    /** Of a program that it holds, for `operations` to publish. */
    files: z.array(z.object({ name: z.string(), base64: z.string() })).optional(),
    by: z.string(),
  }),
  /** What became of those files. */
  SectionSettled: z.object({ failure: z.string().nullable() }),
  SectionEnded: z.object({ by: z.string() }),
};
