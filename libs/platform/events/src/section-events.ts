import { z } from 'zod';

/** A section is the 1EdTech CAT routes' name for a program. */
export const sectionEvents = {
  SectionCreated: z.object({
    program: z.string(),
    /** The section's configuration, as the platform sent it. */
    configuration: z.string(),
    /** The program's files, if the configuration contains them. `operations` publishes them. */
    files: z.array(z.object({ name: z.string(), base64: z.string() })).optional(),
    by: z.string(),
  }),
  /** Whether the section's files could be published. */
  SectionSettled: z.object({ failure: z.string().nullable() }),
  SectionEnded: z.object({ by: z.string() }),
};
