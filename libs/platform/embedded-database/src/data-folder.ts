import { once } from 'node:events';
import {
  chmodSync,
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { connect, createServer } from 'node:net';
import { join, resolve } from 'node:path';

/** The data folder cannot be used. The message says why, and what to do. */
export class DataFolderError extends Error {}

/** How to connect to the folder's server, and what to clean up after it. */
export interface Connection {
  readonly password: string;
  readonly port?: number;
  /** A copy of PostgreSQL's programs, to be removed. */
  readonly copy?: string;
}

const LOCK = 'server.lock';
const LOG = 'postgres.log';
const CONNECTION = 'connection.json';

/** The folder of an embedded system. Only its owner can enter it. */
export class DataFolder {
  readonly path: string;
  readonly cluster: string;
  readonly log: string;

  constructor(path: string) {
    this.path = resolve(path);
    this.cluster = join(this.path, 'postgres');
    this.log = join(this.path, LOG);
  }

  create(): void {
    mkdirSync(this.path, { recursive: true });
    const entries = readdirSync(this.path).filter(
      (name) => !name.startsWith('.') && name !== 'lost+found',
    );
    if (entries.length > 0 && !entries.some((name) => [LOCK, CONNECTION, LOG].includes(name))) {
      throw new DataFolderError(
        `${this.path} holds other files. Choose a new or empty folder with --data-dir.`,
      );
    }
    chmodSync(this.path, 0o700);
  }

  /**
   * Locks the folder, and returns the function that unlocks it. The lock is a listening socket,
   * which the kernel frees however the process ends.
   */
  async lock(): Promise<() => Promise<void>> {
    if (await this.isLocked()) {
      throw new DataFolderError(
        `Another Umbra server is using ${this.path}. Stop it, or choose another folder with --data-dir.`,
      );
    }
    const { address, release } = this.lockAddress();
    rmSync(address, { force: true });
    const server = createServer((socket) => socket.destroy()).unref();
    await once(server.listen(address), 'listening');
    return async () => {
      await once(server.close(), 'close');
      release();
    };
  }

  async isLocked(): Promise<boolean> {
    const { address, release } = this.lockAddress();
    const socket = connect(address);
    const locked = await once(socket, 'connect').then(
      () => true,
      () => false,
    );
    socket.destroy();
    release();
    return locked;
  }

  readConnection(): Connection | null {
    const path = join(this.path, CONNECTION);
    if (!existsSync(path)) return null;
    try {
      const connection = JSON.parse(readFileSync(path, 'utf8')) as Connection;
      if (typeof connection.password === 'string') return connection;
    } catch {
      // The parser's own message could quote the password.
    }
    throw new DataFolderError(
      `${path} is damaged or cannot be read. It holds the database's password.`,
    );
  }

  writeConnection(connection: Connection): void {
    const path = join(this.path, CONNECTION);
    writeFileSync(`${path}.new`, JSON.stringify(connection), { mode: 0o600, flush: true });
    renameSync(`${path}.new`, path);
  }

  /**
   * A socket's path is limited to about 100 bytes. On Linux, going through a file descriptor keeps
   * it short for any folder.
   */
  private lockAddress(): { address: string; release: () => void } {
    if (process.platform !== 'linux')
      return { address: join(this.path, LOCK), release: () => undefined };
    const folder = openSync(this.path, 'r');
    return { address: `/proc/self/fd/${folder}/${LOCK}`, release: () => closeSync(folder) };
  }
}
