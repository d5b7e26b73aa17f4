import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startDatabase, type EmbeddedDatabase } from '@umbra/embedded-database';
import { postmasterOf } from '../../cluster/processes';
import { Disk } from './disk';
import { Forwarder } from './forwarder';
import { Connection, type Primary } from './postgres';
import { until } from './wait';

export type Replication = 'synchronous' | 'asynchronous';

interface Server {
  readonly disk: Disk;
  readonly url: URL;
  readonly process: EmbeddedDatabase;
  readonly connection: Connection;
}

const SETTINGS = {
  // Processes are killed, and never the machine, so what they wrote survives without fsync.
  fsync: 'off',
  // A small disk holds this much, and a new standby still finds its first segment.
  max_wal_size: '96MB',
  wal_keep_size: '64MB',
  wal_retrieve_retry_interval: '100ms',
};

/** A primary and a streaming standby, behind one address that moves at a failover. */
export class ReplicatedDatabase implements Primary {
  private readonly address = new Forwarder();
  private readonly replicationLink = new Forwarder();
  private readonly servers = new Set<Server>();
  private readonly disks: Disk[] = [];
  private primary!: Server;
  private standby!: Server;

  constructor(
    private readonly folder: string,
    readonly replication: Replication,
    private readonly mountDisks: boolean,
  ) {}

  get url(): string {
    return Object.assign(new URL(this.primary.url), { port: this.address.port }).href;
  }

  get disk(): Disk {
    return this.primary.disk;
  }

  query<Row>(text: string, values?: unknown[]): Promise<Row[]> {
    return this.primary.connection.query(text, values);
  }

  async start(): Promise<void> {
    await Promise.all([this.address.listen(), this.replicationLink.listen()]);
    this.primary = await this.startServer(this.newDisk());
    const { username, password, port } = this.primary.url;
    // Each copy inherits these. So a promoted synchronous standby commits nothing until it has a standby too.
    const settings = {
      ...SETTINGS,
      primary_conninfo: `host=127.0.0.1 port=${this.replicationLink.port} user=${username} password=${password} application_name=standby`,
      synchronous_standby_names: this.replication === 'synchronous' ? 'standby' : '',
    };
    for (const [name, value] of Object.entries(settings))
      await this.query(`ALTER SYSTEM SET ${name} = '${value}'`);
    await this.query('SELECT pg_reload_conf()');
    this.address.moveTo(Number(port));
    await this.addStandby();
  }

  /** Lets the standby get all that is committed so far, and nothing after that. */
  async holdReplication(): Promise<void> {
    await this.waitForReplication();
    this.replicationLink.hold();
  }

  /** Crashes the primary for good, and promotes the standby. The address may move before that, or after. */
  async failOver({ moveAddressFirst }: { moveAddressFirst: boolean }): Promise<void> {
    const old = this.primary;
    // SIGQUIT ends every process at once with no checkpoint, and unlike SIGKILL frees the shared memory.
    process.kill(postmasterOf(old.disk.dataDir), 'SIGQUIT');
    await this.stopServer(old);
    old.disk.remove();

    this.primary = this.standby;
    const moveAddress = (): void => this.address.moveTo(Number(this.primary.url.port));
    if (moveAddressFirst) moveAddress();
    await this.query('SELECT pg_promote()');
    if (!moveAddressFirst) moveAddress();
  }

  async addStandby(): Promise<void> {
    const disk = this.newDisk();
    await this.copyPrimaryTo(disk.dataDir);
    this.replicationLink.moveTo(Number(this.primary.url.port));
    this.standby = await this.startServer(disk);
    await this.waitForReplication();
  }

  async stop(): Promise<void> {
    await Promise.all([this.address.close(), this.replicationLink.close()]);
    for (const server of this.servers) await this.stopServer(server);
    for (const disk of this.disks) disk.remove();
  }

  private async waitForReplication(): Promise<void> {
    const [{ lsn }] = await this.query<{ lsn: string }>('SELECT pg_current_wal_flush_lsn() AS lsn');
    const caughtUp = `SELECT FROM pg_stat_replication WHERE state = 'streaming' AND flush_lsn >= $1`;
    await until('the standby streams', async () => (await this.query(caughtUp, [lsn])).length > 0);
  }

  /** Does what pg_basebackup does, which the embedded PostgreSQL lacks. */
  private async copyPrimaryTo(dataDir: string): Promise<void> {
    const [from, to] = [this.disk.dataDir, dataDir].map((folder) => join(folder, 'postgres'));
    mkdirSync(join(to, 'pg_wal'), { recursive: true, mode: 0o700 });
    const { password } = this.primary.url;
    writeFileSync(join(dataDir, 'connection.json'), JSON.stringify({ password }));

    await this.query(`SELECT pg_backup_start('standby', fast => true)`);
    const names = readdirSync(from).filter((name) => !/^(pg_wal$|postmaster\.)/.test(name));
    // The copy fails if PostgreSQL deletes a file meanwhile, and is then made again.
    await until('the primary is copied', () =>
      promisify(execFile)('cp', ['-a', ...names, to], { cwd: from }).then(() => true),
    );
    const [{ labelfile }] = await this.query<{ labelfile: string }>(
      'SELECT labelfile FROM pg_backup_stop(wait_for_archive => false)',
    );
    writeFileSync(join(to, 'backup_label'), labelfile);
    writeFileSync(join(to, 'standby.signal'), '');
  }

  private newDisk(): Disk {
    const disk = new Disk(join(this.folder, `server-${this.disks.length}`), this.mountDisks);
    this.disks.push(disk);
    return disk;
  }

  private async startServer(disk: Disk): Promise<Server> {
    const started = await startDatabase(disk.dataDir, () => undefined);
    const connection = new Connection(started.url);
    const server = { disk, url: new URL(started.url), process: started, connection };
    this.servers.add(server);
    return server;
  }

  private async stopServer(server: Server): Promise<void> {
    this.servers.delete(server);
    await Promise.all([server.process.stop(), server.connection.close()]);
  }
}
