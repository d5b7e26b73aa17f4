import { basename, resolve } from 'node:path';
import { ApiClient, ApiError, programId } from '@umbra/api';
import { InputError } from '@umbra/tables';

export interface ClientOptions {
  readonly url: string;
  readonly key?: string;
  readonly json?: boolean;
}

/** Lends `use` a client, and turns the system's refusals into problems for the user. */
export async function withClient<T>(
  { url, key = process.env.UMBRA_ADMIN_KEY }: ClientOptions,
  use: (client: ApiClient) => Promise<T>,
): Promise<T> {
  if (!key)
    throw InputError.at({ file: null }, 'An API key is needed. Set UMBRA_KEY, or give --key.');
  const client = new ApiClient(url, key);
  try {
    return await use(client);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    throw error.problem.problems
      ? new InputError(error.problem.problems)
      : InputError.at({ file: null }, error.message);
  } finally {
    await client.close();
  }
}

export function programIdOf(folder: string, id = basename(resolve(folder))): string {
  const { error } = programId.safeParse(id);
  if (error)
    throw InputError.at(
      { file: folder },
      `"${id}" cannot be a program's id: ${error.issues[0].message}.`,
    );
  return id;
}
